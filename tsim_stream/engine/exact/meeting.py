"""Finds one shortest walk in order between two nodes, by growing layers from both until they meet.

A *label* says that a walk comes to a node by some step. If only the order is asked of successive edges, a
node gets another label only for an earlier time, and the walk passes no node twice. Otherwise each step gets
one. Either way, if there is no walk then there is no path.
"""

import math
from typing import Final, final

from mypy_extensions import i64

from ...expressions.keys import is_plain
from ...packed import Floats, IntList
from .order import ANY_TIME, Order
from .path_tests import PathTests
from .search import Search
from .steps import GAP
from .visited import Visited

# A label's cells.
_NODE: Final = 0
_STEP: Final = 1
_BEFORE: Final = 2  # on its walk
_SIBLING: Final = 3  # the one before at its node, or 0
_WIDTH: Final[i64] = 4

_AHEAD: Final[i64] = 4 * 16  # cells of labels whose steps are read together


@final
class Front:
    """The walks from one of the two nodes."""

    def __init__(self) -> None:
        self.seen: Final = Visited()  # their counts are their latest labels
        self.used: Final = Visited()  # the numbers of entries, where each step gets a label
        self.labels: Final = IntList()
        self.times: Final = Floats()  # by label
        self.rim: i64 = 0  # the first label of the last layer
        self.origin: i64 = 0
        self.side: i64 = 0
        self.cost: i64 = 0  # of the next layer, roughly
        self.since = ANY_TIME  # of any step
        self.until = math.inf
        self.first_since = ANY_TIME  # of a step at the origin
        self.first_until = math.inf

    def start(self, origin: i64, side: i64, came_by: i64, order: Order, since: float, until: float) -> None:
        """It `came_by` that step, or by GAP. The times are those of a first step."""
        self.seen.clear()
        self.used.clear()
        self.labels.clear()
        self.origin, self.side, self.rim, self.first_since, self.first_until = origin, side, 0, since, until
        self.labels.push_four(origin, came_by, 0, 0)
        self.cost = order.seek(origin, side, since, until)

    def reach(self, node: i64, time: float, step: i64, before: i64, layer: i64, is_kept: bool) -> None:
        """`layer` is the first label of the one that is growing. One that `is_kept` replaces none."""
        number, label, sibling = self.seen.number(node), self.labels.size, i64(0)
        if number < 0:
            self.seen.add(node, label, time)
        elif is_kept or time < self.seen.times.get(number):
            self.seen.times.put(number, min(time, self.seen.times.get(number)))
            sibling = self.seen.counts.get(number)
            if sibling >= layer and not is_kept:
                label = sibling
            self.seen.counts.put(number, label)
        else:
            return
        if label == self.labels.size:
            self.labels.push_four(node, step, before, sibling)
        self.labels.put(label + _STEP, step)
        self.labels.put(label + _BEFORE, before)
        self.times.put(label // _WIDTH, time)


@final
class Meeting:
    def __init__(self, order: Order, tests: PathTests) -> None:
        self.near: Final = Front()
        self.far: Final = Front()
        self.walk: Final = IntList()  # its steps, from the near origin and on that side
        self.blame: i64 = 0  # of the nodes that it has had to avoid
        self._tests: Final = tests
        self._order: Final = order
        self._steps: Final = order.steps

    def find(self, search: Search, limit: i64, may_be_direct: bool) -> bool:
        """Once both fronts are started."""
        near, far = self.near, self.far
        self.blame = 0
        for left in range(limit - 1, -1, -1):
            one, other = (near, far) if near.cost <= far.cost else (far, near)
            if one.cost == 0:
                break
            if self._grow(search, one, other, left > 0, may_be_direct):
                return True
        return False

    def _grow(self, search: Search, front: Front, other: Front, goes_on: bool, may_be_direct: bool) -> bool:
        order, steps, side, labels = self._order, self._steps, front.side, front.labels
        layer, is_rising = labels.size, order.signed(1.0, side) > 0.0 and order.is_ordered
        for label in range(front.rim, layer, _WIDTH):
            if label != 0 and (label - front.rim) % _AHEAD == 0:
                steps.read_lists_ahead(
                    labels, label // _WIDTH, min(label + _AHEAD, layer) // _WIDTH, _WIDTH, side, True
                )
            size = self._seek(front, label)
            search.budget.spend_many(size + 1)
            first = steps.start if is_rising else steps.stop - 1
            for count in range(size):
                step = first + count if is_rising else first - count
                node = steps.beyond(step)
                if node == other.origin or other.seen.number(node) >= 0:
                    is_too_short = label == 0 and node == other.origin and not may_be_direct
                    if not is_too_short and self._meets(front, label, step, other):
                        return True
                if goes_on and node != GAP and node != front.origin and node != other.origin:
                    self.blame |= search.holder(node)
                    if not search.holder(node):
                        self._go_on(front, label, step, layer)
        front.rim, front.cost = layer, 0
        for label in range(layer, labels.size, _WIDTH):  # apart, so that the reads overlap
            front.cost += steps.count(labels.get(label + _NODE), side) + 1
        return False

    def _seek(self, front: Front, label: i64) -> i64:
        order, since, until = self._order, front.first_since, front.first_until
        if label != 0:
            time = front.times.get(label // _WIDTH)
            since, until = order.after(time), math.inf if self._tests.asks_only_order else order.before(time)
        node = front.labels.get(label + _NODE)
        return order.seek(node, front.side, max(since, front.since), min(until, front.until))

    def _go_on(self, front: Front, label: i64, step: i64, layer: i64) -> None:
        steps, tests, time = self._steps, self._tests, self._order.time(step, front.side)
        if not tests.asks_only_order:
            number = steps.entries.number(steps.entry(step))
            if front.used.number(number) >= 0 or not self._may_follow(
                front.labels.get(label + _STEP), step, front
            ):
                return
            front.used.add(number, 0, 0.0)
        if tests.admits(step):
            front.reach(
                steps.beyond(step),
                time if time == time else ANY_TIME,
                step,
                label,
                layer,
                not tests.asks_only_order,
            )

    def _may_follow(self, before: i64, step: i64, front: Front) -> bool:
        if self._tests.asks_only_order or before == GAP or step == GAP:
            return True
        return self._tests.might_follow(before, step, front.side)

    def _meets(self, front: Front, label: i64, step: i64, other: Front) -> bool:
        """The step leads to a node that the other front has."""
        node, time, met = self._steps.beyond(step), self._order.time(step, front.side), i64(0)
        if node != other.origin:
            met = other.seen.counts.get(other.seen.number(node))
            if -other.seen.times.get(other.seen.number(node)) < self._order.after(time):
                return False
        elif is_plain(time) and not other.first_since <= -time <= other.first_until:
            return False
        if not (self._tests.admits(step) and self._may_follow(front.labels.get(label + _STEP), step, front)):
            return False
        while not self._may_follow(step, other.labels.get(met + _STEP), front):
            met = other.labels.get(met + _SIBLING)
            if met == 0:
                return False
        self._trace(label if front is self.near else met, step, met if front is self.near else label)
        return True

    def _trace(self, before: i64, step: i64, beyond: i64) -> None:
        """From a label of the near front, by the step, to one of the far front."""
        near, far, walk, entries = self.near, self.far, self.walk, self._steps.entries
        walk.clear()
        while before != 0:
            walk.push(near.labels.get(before + _STEP))
            before = near.labels.get(before + _BEFORE)
        walk.reverse()
        walk.push(entries.place(self._steps.entry(step), near.side))
        while beyond != 0:
            walk.push(entries.place(self._steps.entry(far.labels.get(beyond + _STEP)), near.side))
            beyond = far.labels.get(beyond + _BEFORE)
