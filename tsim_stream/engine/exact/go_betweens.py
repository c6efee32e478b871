"""Counts the go-betweens of two vertices, so that the search tries only those that have enough.

One of the two is bound. The first layer has its neighbours, with their times, and against those a candidate's
own edges are counted. The second has the count of every candidate at once. Each layer is made only when the
search has spent about as much without it, so a hub costs no more than it would have.
"""

import math
from typing import Final, final

from mypy_extensions import i64

from ...expressions.keys import ODD_KEY, is_plain
from ...packed import Floats, IntList
from ...uncompiled import widen
from .choices import Sieve, Vertex
from .ranges import Relation
from .search import Search
from .steps import GAP, Steps
from .visited import MOST_LISTS, Tally, Visited

_DEARER: Final = 16  # a step of the search, than one here
_AHEAD: Final[i64] = 16  # lists that are read together
_LIST: Final = 12  # steps that it costs to come to a node's list


@final
class GoBetweens(Sieve):
    def __init__(
        self, origin: Vertex, demand: i64, near: Steps, far: Steps, sides: tuple[int, int], times: Relation
    ) -> None:
        """The `near` steps lead from the origin, and the `far` ones on from a go-between, each on its side.
        `times` has what the keys of the far ones may be, given those of the near ones."""
        super().__init__(origin)
        self._demand: Final = demand
        self._near: Final = near
        self._far: Final = far
        self._near_side: Final[i64] = sides[0]
        self._far_side: Final[i64] = sides[1]
        self._times: Final = times
        self._first: Final = Visited()  # their times are the least key of a near step
        self._most: Final = Floats()  # and these the greatest
        self._second: Final = Tally()
        self._layers: i64 = 0
        self._node: i64 = -1
        self._round: i64 = -1
        self._cost: i64 = 0  # of the next layer
        self._paid_until: i64 = 0

    def may_be_one(self, search: Search, node: i64) -> bool:
        return not self._has_the_first(search) or self._first.number(node) >= 0

    def expect(self, search: Search, nodes: IntList) -> None:
        if self._has_the_first(search) and self._layers == 1 and self._first.nodes.size >= self._demand:
            if self._is_the_second_due(search.budget.steps - self._paid_until + _LIST * nodes.size):
                return self._grow_the_second(search)
            self._far.read_lists_ahead(nodes, 0, nodes.size, 1, 1 - self._far_side, False)

    def passes(self, search: Search, node: i64) -> bool:
        budget = search.budget
        if not self._has_the_first(search):
            return True
        if self._layers == 1:
            size, known = self._far.seek_all(node, 1 - self._far_side), self._first.nodes.size
            if min(size, known) < self._demand:
                return False
            if not self._is_the_second_due(budget.steps - self._paid_until + size):
                return size > _DEARER * known or self._has_enough(search, node)
            self._grow_the_second(search)
        return self._second.count(node) >= self._demand

    def _has_the_first(self, search: Search) -> bool:
        steps, origin = search.budget.steps, search.node(self.origin)
        if origin != self._node or search.round != self._round:
            self._node, self._round, self._layers = origin, search.round, 0
            self._cost, self._paid_until = self._near.count(origin, self._near_side), steps
        if self._layers == 0 and (steps - self._paid_until + 4) * _DEARER >= self._cost:
            self._grow_the_first(search)
        return self._layers > 0

    def _is_the_second_due(self, spent: i64) -> bool:
        """Even to learn its cost is a read for each go-between."""
        nodes = self._first.nodes
        if self._cost == 0 and 2 * spent > _LIST * nodes.size:
            for at in range(nodes.size):
                self._cost += self._far.count(nodes.get(at), self._far_side) + _LIST
        return 0 < self._cost <= 2 * spent and nodes.size <= MOST_LISTS

    def _grow_the_first(self, search: Search) -> None:
        """The steps come in the order of their keys."""
        near, first = self._near, self._first
        first.clear()
        search.budget.spend_many(near.seek_all(self._node, self._near_side))
        for step in range(near.start, near.stop):
            node = near.beyond(step)
            if node != GAP:
                number = first.number(node)
                self._most.put(first.nodes.size if number < 0 else number, near.key(step))
                if number < 0:
                    first.add(node, 0, near.key(step))
        self._layers, self._cost, self._paid_until = 1, 0, search.budget.steps

    def _least_key(self, number: i64) -> float:
        """Of a far step at that go-between."""
        key, below = self._first.times.get(number), self._times.below
        is_known = is_plain(key) and is_plain(self._most.get(number))
        return below.least(key) if below is not None and is_known else -math.inf

    def _greatest_key(self, number: i64) -> float:
        key, above = self._most.get(number), self._times.above
        return above.most(key) if above is not None and is_plain(key) else math.inf

    def _has_enough(self, search: Search, node: i64) -> bool:
        """Few have enough even at any time, so the keys are read last."""
        far, first, count = self._far, self._first, i64(0)
        search.budget.spend_many(far.seek_all(node, 1 - self._far_side) + _LIST)
        for step in range(far.start, far.stop):
            count += widen(first.number(far.beyond(step)) >= 0)
        for step in range(far.start, far.stop):
            if count < self._demand:
                break
            number, key = first.number(far.beyond(step)), far.key(step)
            if number >= 0 and not (
                self._least_key(number) <= key <= self._greatest_key(number) or key == ODD_KEY
            ):
                count -= 1
        return count >= self._demand

    def _grow_the_second(self, search: Search) -> None:
        far, first, second = self._far, self._first, self._second
        second.clear(search.nodes, first.nodes.size)
        for at in range(first.nodes.size):
            if at % _AHEAD == 0:
                far.read_lists_ahead(
                    first.nodes, at, min(at + _AHEAD, first.nodes.size), 1, self._far_side, True
                )
            size = far.seek(first.nodes.get(at), self._far_side, self._least_key(at), self._greatest_key(at))
            search.budget.spend_many(size + 1)
            second.note(far)
        self._layers = 2


@final
class Neighbours(Sieve):
    """For the go-betweens themselves: the first layer says which are beside its origin."""

    def __init__(self, counter: GoBetweens) -> None:
        super().__init__(counter.origin)
        self._counter: Final = counter

    def passes(self, search: Search, node: i64) -> bool:
        return self._counter.may_be_one(search, node)
