"""Goes through the data edges that could be one pattern edge, at one node or between two."""

from typing import Final, final

from mypy_extensions import i64

from ...expressions.terms import Binding, Term
from ...graph.store import Graph
from ...packed import IN, NONE, OUT, IntList
from ...pattern.model import PatternEdge
from ..routing.fitting import BACKWARD
from .budget import Budget
from .ranges import Index
from .steps import GAP, Steps

ANY: Final[i64] = -1
"""In place of a node."""
_FEW: Final[i64] = 4
_ALL: Final[i64] = 1 << 40


@final
class Cursor:
    """It takes the narrowest range that an index has, the newest edge first: under a window that lasts the
    longest. With no index, or few edges between two nodes, it reads the graph."""

    def __init__(
        self,
        written: PatternEdge,
        indexes: list[Index],
        test: Term | None,
        cell: i64,
        binding: Binding,
        graph: Graph,
        budget: Budget,
    ) -> None:
        """The edges of the `indexes` have passed the `test`, which reads the edge from `cell`."""
        self.indexes: Final = indexes
        self.at: i64 = 0
        self.far: i64 = ANY
        self.edge: i64 = NONE  # with BACKWARD, if it is so
        self.tail: i64 = ANY
        self.head: i64 = ANY
        self._start: i64 = 0
        self._steps: Steps | None = None
        self._side: i64 = OUT
        self._listed: Final = IntList()
        self._types: Final = written.types
        self._either_way: Final = written.undirected and not graph.undirected
        self._test: Final = test
        self._cell: Final = cell
        self._binding: Final = binding
        self._graph: Final = graph
        self._budget: Final = budget

    def blame(self) -> i64:
        """Of the edges that it leaves out."""
        blame: i64 = 0
        for index in self.indexes:
            blame |= 0 if index.quantity is None else index.quantity.blame
        return blame

    def open(self, tail: i64, head: i64, prunes: bool) -> i64:
        """One of the two may be ANY. Returns how many edges there are, at the most."""
        self.tail, self.head, self._steps = tail, head, None
        if tail != ANY and head != ANY and self._list(_FEW if self.indexes and prunes else _ALL):
            self._start, self.at = 0, self._listed.size
            return self.at
        for index in self.indexes:
            if tail != ANY:
                self._try(index, tail, OUT, prunes)
            if head != ANY:
                self._try(index, head, IN, prunes)
        return self.at - self._start

    def open_empty(self) -> i64:
        self._start = self.at = 0
        return 0

    def advance(self) -> bool:
        """To the next edge, with `far` as the node that was ANY. Then comes `bind`."""
        steps, wanted = self._steps, self.head if self._side == OUT else self.tail
        while self.at > self._start:
            self.at -= 1
            self._budget.spend()
            if steps is None:
                return True
            self.far = steps.beyond(self.at)
            if self.far != GAP and (wanted == ANY or self.far == wanted):
                return True
        return False

    def list_far_ends(self, start: i64, stop: i64, nodes: IntList) -> None:
        steps = self._steps
        for step in range(max(start, self._start), stop):
            if steps is not None and steps.beyond(step) != GAP:
                nodes.push(steps.beyond(step))

    def bind(self) -> bool:
        """Puts the edge in its cell, and says whether it passes."""
        if self._steps is None:
            self.bind_edge(self.tail, self.head, self._listed.get(self._listed.size - 1 - self.at))
            return self._test is None or self._test.value() is True
        tail, head = self.far if self.tail == ANY else self.tail, self.far if self.head == ANY else self.head
        self.bind_edge(tail, head, self._steps.edge(self.at))
        return True

    def bind_edge(self, tail: i64, head: i64, edge: i64) -> None:
        self.edge = edge
        self._binding.put(self._cell, in_a_binding(self._graph, tail, head, edge))

    def _try(self, index: Index, node: i64, side: i64, prunes: bool) -> None:
        size = index.seek(node, side) if prunes else index.steps.seek_all(node, side)
        if self._steps is None or size < self.at - self._start:
            self._steps, self._side = index.steps, side
            self._start, self.at = index.steps.start, index.steps.stop

    def _list(self, most: i64) -> bool:
        """Unless there are more."""
        graph, listed = self._graph, self._listed
        listed.clear()
        if not graph.bundles.collect(graph.arc(self.tail, self.head), self._types, listed, most):
            return False
        if self._either_way and self.tail != self.head:
            forward = listed.size
            if not graph.bundles.collect(graph.arc(self.head, self.tail), self._types, listed, most):
                return False
            for at in range(forward, listed.size):
                listed.bump(at, BACKWARD)
        return True


def in_a_binding(graph: Graph, tail: i64, head: i64, edge: i64) -> i64:
    """A bare edge is told from others by its arc."""
    if edge > BACKWARD:
        return edge & ~BACKWARD
    return -(graph.arc(head, tail) if edge == BACKWARD else graph.arc(tail, head))
