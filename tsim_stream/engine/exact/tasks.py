"""Conditions, and the choice of a data edge for a pattern edge."""

from typing import Final, final

from mypy_extensions import i64

from ...expressions.terms import Term
from ...graph.store import Graph
from ...packed import NONE
from ...pattern.model import PatternEdge
from .search import A_PATH, FOUND, Search, Task, Vertex

UNPINNED: Final[i64] = -1


@final
class Check(Task):
    def __init__(self, test: Term, text: str) -> None:
        super().__init__()
        self.is_quick = True
        self.text: Final = text
        self._test: Final = test

    def holds(self) -> bool:
        return self._test.value() is True


class Joint(Task):
    """One copy of a pattern edge or a path."""

    def __init__(self, written: PatternEdge, source: Vertex, target: Vertex, graph: Graph) -> None:
        super().__init__()
        self.written: Final = written
        self.source: Final = source
        self.target: Final = target
        self.graph: Final = graph


@final
class EdgeChoice(Joint):
    """It is run only if a condition reads the edge, or another could take it. Otherwise the tie is proof
    enough."""

    def __init__(
        self, written: PatternEdge, source: Vertex, target: Vertex, graph: Graph, cell: i64, test: Term
    ) -> None:
        super().__init__(written, source, target, graph)
        self.pinned = UNPINNED  # the one edge to try
        self.cell: Final = cell
        self.is_reversed = False
        self._test: Final = test
        self._types: Final = written.types
        self._either_way: Final = written.undirected and not graph.undirected

    def fitting(self, search: Search, tail: i64, head: i64) -> list[int]:
        """Those that run from the tail to the head, whichever role each has."""
        edges = self.graph.edges_between(tail, head, self._types, False)
        return [edge for edge in edges if self._passes(search, edge)]

    def run(self, search: Search) -> i64:
        source, target = search.binding.get(self.source.index), search.binding.get(self.target.index)
        blame = self._among(search, source, target, False)
        if self._either_way and source != target and blame != FOUND and blame & self.blame == self.blame:
            other = self._among(search, target, source, True)
            blame = other if other == FOUND else blame | other
        return blame

    def _among(self, search: Search, tail: i64, head: i64, is_reversed: bool) -> i64:
        """Its choice counts as part of those of its ends."""
        blame, has_any = self.blame, False
        for edge in self._edges(tail, head):
            search.budget.spend()
            if not self._passes(search, edge):
                continue
            if not search.take(edge):
                blame |= A_PATH  # or another edge between the same two
                continue
            self.is_reversed, has_any = is_reversed, True
            outcome = search.go_on(self)
            search.edges.pop()
            if outcome == FOUND or outcome & self.blame != self.blame:
                return outcome
            blame |= outcome
        if not has_any:
            search.finder.failed(self)
        return blame

    def _edges(self, tail: i64, head: i64) -> list[int]:
        if self.pinned == UNPINNED or self.pinned == NONE:
            return self.graph.edges_between(tail, head, self._types, False)
        return (
            [self.pinned] if self.graph.edges.arc(self.pinned) == self.graph.arc(tail, head) != NONE else []
        )

    def _passes(self, search: Search, edge: i64) -> bool:
        search.binding.put(self.cell, edge)
        return self._test.value() is True
