"""Conditions that ask for the edges between two roles, or at one: NOT, EXISTS and COUNT."""

import math
from typing import Final, final

from mypy_extensions import i64

from ...expressions.keys import is_plain
from ...expressions.terms import Binding, Term
from ...packed import IN, OUT
from .choices import Narrowing, Vertex
from .cursor import ANY, Cursor
from .ranges import Quantity
from .search import Search
from .steps import GAP, Steps


@final
class Ends:
    """The cells of an edge's two nodes. One may be free: then any node will do, and is put in its cell."""

    def __init__(self, binding: Binding, tail: i64, head: i64, free: i64) -> None:
        self.free: Final = free  # a cell, or ANY
        self.binding: Final = binding
        self._tail: Final = tail
        self._head: Final = head

    def tail(self) -> i64:
        return ANY if self._tail == self.free else self.binding.get(self._tail)

    def head(self) -> i64:
        return ANY if self._head == self.free else self.binding.get(self._head)


@final
class EdgeCount(Term):
    """How many edges pass a test, or else whether any does."""

    def __init__(self, ends: Ends, cursor: Cursor, test: Term, counts: bool) -> None:
        self._ends: Final = ends
        self._cursor: Final = cursor
        self._test: Final = test
        self._counts: Final = counts

    def value(self) -> object:
        ends, cursor, count = self._ends, self._cursor, 0
        cursor.open(ends.tail(), ends.head(), True)
        while (self._counts or not count) and cursor.advance():
            cursor.bind()
            if ends.free != ANY:
                ends.binding.put(ends.free, cursor.far)
            count += self._test.value() is True
        if self._counts:  # mypyc would make 0 of a False beside it
            return count
        return count > 0


@final
class Succession(Narrowing):
    """At most so many edges lie between two quantities, as in "the next payment". So whatever bounds the one
    also tells how far off the other can be."""

    def __init__(
        self, earlier: Quantity, later: Quantity, most: i64, steps: Steps, ends: Ends, roles: list[Vertex]
    ) -> None:
        self._earlier: Final = earlier
        self._later: Final = later
        self._most: Final = most
        self._steps: Final = steps
        self._ends: Final = ends
        self._roles: Final = roles
        self._assumed: Final[list[float]] = []  # by the depth of the search, two for each
        blame = earlier.blame | later.blame
        for vertex in roles:
            blame |= vertex.bit
        for quantity in [
            earlier,
            later,
            *[relation.other for relation in earlier.relations + later.relations],
        ]:
            quantity.blame |= blame

    def narrow(self, search: Search) -> None:
        earlier, later = self._earlier, self._later
        self._assumed.append(earlier.least)
        self._assumed.append(later.most)
        for vertex in self._roles:
            if not vertex.is_made:
                return
        if not earlier.is_known():
            earlier.least = max(earlier.least, self._limit(search, _bound(later, False), False))
        if not later.is_known():
            later.most = min(later.most, self._limit(search, _bound(earlier, True), True))

    def widen(self) -> None:
        self._later.most = self._assumed.pop()
        self._earlier.least = self._assumed.pop()

    def _limit(self, search: Search, key: float, is_forward: bool) -> float:
        """The key of the edge that would be one too many, going on from this key."""
        steps, tail, head, none = self._steps, self._ends.tail(), self._ends.head(), math.inf
        if is_plain(key):
            node, side, far = (head, i64(IN), tail) if tail == ANY else (tail, i64(OUT), head)
            size = steps.seek(node, side, key if is_forward else -none, none if is_forward else key)
            left = self._most
            for count in range(size):
                search.budget.spend()
                step = steps.start + count if is_forward else steps.stop - 1 - count
                held = steps.key(step)
                is_beyond = is_plain(held) and (held > key if is_forward else held < key)
                if is_beyond and steps.beyond(step) != GAP and (far == ANY or steps.beyond(step) == far):
                    if left == 0:
                        return held
                    left -= 1
        return none if is_forward else -none


def _bound(quantity: Quantity, is_upper: bool) -> float:
    if quantity.is_known():
        return quantity.key.value()
    quantity.work_out()
    return quantity.high if is_upper else quantity.low
