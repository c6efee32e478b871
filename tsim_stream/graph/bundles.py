"""The edges on each arc. Those of one type are a bundle: a linked list, newest first.

An arc's content is the first edge of its one bundle, or MIXED if it has several. It is NONE where all
that the arc holds is a bare edge, one with nothing but its ends: then the arc is that edge's record.
No operation reads more than a few edges beyond those it changes, except a test's first use on a bundle.
"""

from typing import Final, final

from mypy_extensions import i64

from ..packed import NONE, IntList
from .arcs import Arcs
from .edges import Edges, same_type

_MIXED: Final[i64] = -1
_GLANCE: Final = 16  # beyond this many edges, those that pass a test are counted and not searched for


class EdgeTest:
    """What one pattern edge asks of a data edge. The answer changes only with the edge."""

    def __init__(self, types: frozenset[str]) -> None:
        self.types: Final = types

    def admits(self, type: str | None) -> bool:
        return not self.types or type in self.types

    def holds(self, edge: i64) -> bool:
        """Whatever its type. NONE is the bare edge."""
        return True


@final
class Bundles:
    def __init__(self, arcs: Arcs, edges: Edges) -> None:
        self._arcs: Final = arcs
        self._edges: Final = edges
        self.mixed: Final[dict[int, dict[str | None, int]]] = {}  # by arc and type, the first edge
        self.passing: Final[dict[tuple[int, str | None], dict[EdgeTest, int]]] = {}  # by arc and type

    def is_bare(self, arc: i64) -> bool:
        return self._arcs.content(arc) == NONE

    def types(self, arc: i64) -> list[str | None]:
        content = self._arcs.content(arc)
        if content == _MIXED:
            return list(self.mixed[arc])
        return [None if content == NONE else self._edges.type(content)]

    def edges(self, arc: i64, type: str | None) -> list[int]:
        """The records of the arc's edges of one type, or of all for None."""
        found: list[int] = []
        for each in self.types(arc) if type is None else [type]:
            edge = self._first(arc, each)
            while edge != NONE:
                found.append(edge)
                edge = self._edges.after(edge)
        return found

    def every(self, arc: i64) -> list[int]:
        """The arc's edges, with NONE for a bare one."""
        return [NONE] if self.is_bare(arc) else self.edges(arc, None)

    def collect(self, arc: i64, types: frozenset[str], found: IntList, most: i64) -> bool:
        """Appends its edges of these types, or of any, unless that would make more than `most`."""
        if arc == NONE:
            return True
        content = self._arcs.content(arc)
        if content == NONE:
            if not types:
                found.push(NONE)
            return True
        if content != _MIXED:
            return not (not types or self._edges.type(content) in types) or self._collect(
                content, found, most
            )
        for type, first in self.mixed[arc].items():
            if (not types or type in types) and not self._collect(first, found, most):
                return False
        return True

    def add(self, arc: i64, edge: i64, type: str | None) -> None:
        content = self._arcs.content(arc)
        if content == NONE:
            self._arcs.set_content(arc, edge)
            return
        first = self._first(arc, type)
        if first == NONE and content != _MIXED:
            self.mixed[arc] = {self._edges.type(content): content}
            self._arcs.set_content(arc, _MIXED)
        self._edges.link(edge, first)
        self._set_first(arc, type, edge)
        if first != NONE and self.passing:
            self._count(arc, edge, type, 1)

    def remove(self, arc: i64, edge: i64, type: str | None) -> bool:
        """Says whether that was the arc's last edge."""
        content = self._arcs.content(arc)
        first = self._edges.unlink(edge, self.mixed[arc][type] if content == _MIXED else content)
        self._set_first(arc, type, first)
        if self.passing and first == NONE:
            self.passing.pop((arc, type), None)
        elif self.passing:
            self._count(arc, edge, type, -1)
        return self._arcs.content(arc) == NONE

    def has(self, arc: i64, test: EdgeTest) -> bool:
        content = self._arcs.content(arc)
        if content == NONE:
            return test.admits(None) and test.holds(NONE)
        if content != _MIXED:
            return (not test.types or self._edges.type(content) in test.types) and self._any_holds(
                arc, content, test
            )
        firsts = self.mixed[arc]
        for type in test.types or firsts:
            if type in firsts and self._any_holds(arc, firsts[type], test):
                return True
        return False

    def forget_tests(self) -> None:
        self.passing.clear()

    def forget_tests_of(self, arc: i64, type: str | None) -> None:
        """One of its edges has changed."""
        self.passing.pop((arc, type), None)

    def _collect(self, edge: i64, found: IntList, most: i64) -> bool:
        while edge != NONE and found.size < most:
            found.push(edge)
            edge = self._edges.after(edge)
        return edge == NONE

    def _first(self, arc: i64, type: str | None) -> i64:
        content = self._arcs.content(arc)
        if content == _MIXED:
            return self.mixed[arc].get(type, NONE)
        if content == NONE:
            return NONE
        return content if same_type(self._edges.type(content), type) else NONE

    def _set_first(self, arc: i64, type: str | None, edge: i64) -> None:
        if self._arcs.content(arc) != _MIXED:
            self._arcs.set_content(arc, edge)
        elif edge != NONE:
            self.mixed[arc][type] = edge
        else:
            del self.mixed[arc][type]
            if len(self.mixed[arc]) == 1:
                self._arcs.set_content(arc, self.mixed.pop(arc).popitem()[1])

    def _any_holds(self, arc: i64, first: i64, test: EdgeTest) -> bool:
        edge = first
        for _ in range(_GLANCE):
            if test.holds(edge):
                return True
            edge = self._edges.after(edge)
            if edge == NONE:
                return False
            if self.passing and test in self.passing.get((arc, self._edges.type(first)), ()):
                break
        counts = self.passing.setdefault((arc, self._edges.type(first)), {})
        if test not in counts:
            count = 0
            while edge != NONE:
                count += test.holds(edge)
                edge = self._edges.after(edge)
            counts[test] = count
        return counts[test] > 0

    def _count(self, arc: i64, edge: i64, type: str | None, by: int) -> None:
        counts = self.passing.get((arc, type))
        if counts is not None:
            for test in counts:
                if test.holds(edge):
                    counts[test] += by
