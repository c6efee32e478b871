"""How near the steps of a path bring one node to another."""

import math
from typing import Final, final

from mypy_extensions import i64

from ...packed import LOW_BITS, OUT, Cells, Floats, IntList
from .budget import Budget
from .steps import Steps

FAR: Final[i64] = 1 << 20
ANY_TIME: Final = -math.inf


@final
class Visited:
    """Some nodes, numbered as they come, each with a count and a time. It is cleared in one step."""

    def __init__(self) -> None:
        self.nodes: Final = IntList()
        self.counts: Final = IntList()
        self.times: Final = Floats()
        self._slots: Final = Cells(128)  # a clearing's number, and a node's
        self._mask: i64 = 63
        self._clearing: i64 = 1

    def clear(self) -> None:
        self.nodes.clear()
        self.counts.clear()
        self._mask = 63
        self._next_clearing()

    def number(self, node: i64) -> i64:
        """-1 if it is not here."""
        slot = self._slot(node)
        return self._slots.get(slot + 1) if self._slots.get(slot) == self._clearing else -1

    def add(self, node: i64, count: i64, time: float) -> None:
        self.times.put(self.nodes.size, time)
        self.nodes.push(node)
        self.counts.push(count)
        start = self.nodes.size - 1
        if self.nodes.size * 2 > self._mask:
            self._mask, start = self._mask * 4 + 3, 0
            self._slots.reserve(2 * self._mask + 2)
            self._next_clearing()
        for number in range(start, self.nodes.size):
            slot = self._slot(self.nodes.get(number))
            self._slots.put(slot, self._clearing)
            self._slots.put(slot + 1, number)

    def _slot(self, node: i64) -> i64:
        place = node * 0x5BD1E995 >> 12 & self._mask
        while (
            self._slots.get(2 * place) == self._clearing
            and self.nodes.get(self._slots.get(2 * place + 1)) != node
        ):
            place = place + 1 & self._mask
        return 2 * place

    def _next_clearing(self) -> None:
        self._clearing += 1
        if self._clearing == LOW_BITS:
            self._clearing = 1
            self._slots.wipe()


@final
class Distances:
    """The walks from one node, a layer at a time: for each node reached, the fewest hops and the earliest
    time.

    Walks may repeat nodes, and no condition but the order is asked. So what is not here has no path.
    """

    def __init__(self, steps: Steps, budget: Budget) -> None:
        self.seen: Final = Visited()
        self.side: i64 = OUT
        self.radius: i64 = 0
        self.cost: i64 = 0  # of the next layer, roughly
        self.is_done = False
        self._steps: Final = steps
        self._budget: Final = budget
        self._limit: i64 = 0
        self._rim = IntList()  # the numbers of the nodes whose hops or time the last layer improved
        self._next_rim = IntList()
        self._paid_until: i64 = 0

    def start(self, origin: i64, side: i64, time: float, limit: i64) -> None:
        self.seen.clear()
        self.seen.add(origin, 0, time if time == time else ANY_TIME)
        self._rim.clear()
        self._rim.push(0)
        self.side, self.radius, self._limit, self.is_done = side, 0, limit, limit <= 0
        self.cost, self._paid_until = self._steps.count(origin, side), self._budget.steps

    def avoid(self, node: i64) -> None:
        if self.seen.number(node) < 0:
            self.seen.add(node, FAR, ANY_TIME)

    def hops(self, node: i64) -> i64:
        number = self.seen.number(node)
        return FAR if number < 0 else self.seen.counts.get(number)

    def has(self, node: i64, time: float, hops: i64) -> bool:
        """A walk that comes to the node from the other side, at that time, can go on to the origin in so
        many."""
        number = self.seen.number(node)
        if number < 0 or self.seen.counts.get(number) > hops:
            return False
        return self._steps.may_follow(time, -self.seen.times.get(number))

    def may_have(self, node: i64, time: float, hops: i64) -> bool:
        return (hops > self.radius and not self.is_done) or self.has(node, time, hops)

    def keep_pace(self) -> None:
        """Grows once the rest of the search has cost as much as that would."""
        if not self.is_done and self._budget.steps - self._paid_until >= self.cost:
            self.grow(None)
            self._paid_until = self._budget.steps

    def grow(self, within: "Distances | None") -> None:
        """Perhaps only through the nodes from which the limit still lets a walk come to another origin."""
        steps, seen, side = self._steps, self.seen, self.side
        inner, rim = self._rim, self._next_rim
        self._rim, self._next_rim, self.cost = rim, inner, 0
        rim.clear()
        known, left = seen.nodes.size, self._limit - self.radius
        self.radius += 1
        for at in range(inner.size):
            node, since = seen.nodes.get(inner.get(at)), seen.times.get(inner.get(at))
            if within is not None and within.hops(node) > left:
                continue
            first, count = steps.first(node, side), steps.count(node, side)
            self._budget.spend_many(count + 1)
            for step in range(first, first + count):
                time = steps.time(step)
                if steps.may_follow(since, time) and (
                    within is None or within.hops(steps.beyond(step)) < left
                ):
                    self._reach(steps.beyond(step), time if time == time else ANY_TIME, known)
        self.is_done = rim.size == 0 or self.radius == self._limit
        for at in range(0 if self.is_done else rim.size):  # apart, so that the reads overlap
            self.cost += steps.count(seen.nodes.get(rim.get(at)), side) + 1

    def _reach(self, node: i64, time: float, known: i64) -> None:
        seen = self.seen
        number = seen.number(node)
        if number < 0:
            number = seen.nodes.size
            seen.add(node, self.radius, time)
        elif time < seen.times.get(number):
            seen.times.put(number, time)
            if number >= known:
                return
        else:
            return
        self._rim.push(number)


def grow_the_cheaper(one: Distances, other: Distances) -> None:
    (one if other.is_done or (one.cost <= other.cost and not one.is_done) else other).grow(None)
