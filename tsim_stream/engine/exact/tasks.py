"""Conditions, and the choice of a data edge for a pattern edge."""

from typing import Final, final

from mypy_extensions import i64

from ...expressions.terms import Term
from ...packed import IN, OUT, IntList
from ...pattern.model import PatternEdge
from ..routing.fitting import BACKWARD
from .choices import FOUND, NO_NODE, Task, Vertex, Way
from .cursor import ANY, Cursor
from .search import Search

UNPINNED: Final[i64] = -1
_AHEAD: Final[i64] = 64


@final
class Check(Task):
    def __init__(self, test: Term, text: str) -> None:
        super().__init__(-1)
        self.is_quick = True
        self.text: Final = text
        self._test: Final = test

    def holds(self) -> bool:
        return self._test.value() is True


class Joint(Task):
    """One copy of a pattern edge or a path."""

    def __init__(self, number: i64, written: PatternEdge, source: Vertex, target: Vertex, cell: i64) -> None:
        super().__init__(number)
        self.written: Final = written
        self.source: Final = source
        self.target: Final = target
        self.cell: Final = cell
        self.clause: Final[i64] = written.clause

    def edges(self, search: Search, found: list[int]) -> None:
        """Appends the src, dst and record of each edge that it has chosen, from its source on."""
        raise NotImplementedError


@final
class EdgeChoice(Joint):
    """It is run only if a condition reads the edge, or another could take it. Otherwise the tie is proof
    enough."""

    def __init__(
        self, number: i64, written: PatternEdge, source: Vertex, target: Vertex, cell: i64, cursor: Cursor
    ) -> None:
        super().__init__(number, written, source, target, cell)
        self.pinned = UNPINNED  # the one edge to try, which is known to fit
        self.cursor: Final = cursor

    def options(self, search: Search) -> i64:
        if self.pinned != UNPINNED:
            return -1
        return self.cursor.open(search.node(self.source), search.node(self.target), search.prunes)

    def run(self, search: Search) -> i64:
        cursor, blame = self.cursor, self.blame
        if self.pinned != UNPINNED:
            cursor.bind_edge(search.node(self.source), search.node(self.target), self.pinned)
            outcome = self._take(search)
            return outcome if self.is_spared(outcome) else self.absolved(blame | outcome)
        self.options(search)
        choices = search.choices
        while cursor.advance():
            if cursor.bind():
                outcome = self._take(search)
                if self.is_spared(outcome):
                    return outcome
                blame |= outcome
        if search.choices == choices:
            search.finder.failed(self)
        return self.absolved(blame | cursor.blame())

    def edges(self, search: Search, found: list[int]) -> None:
        source, target, edge = search.node(self.source), search.node(self.target), self.cursor.edge
        found.append(target if edge & BACKWARD else source)
        found.append(source if edge & BACKWARD else target)
        found.append(edge & ~BACKWARD)

    def _take(self, search: Search) -> i64:
        rival = search.take(search.binding.get(self.cell), self.clause, self)
        if rival:
            return rival | self.bit
        outcome = search.go_on(self)
        search.release()
        return outcome


@final
class EdgeWay(Way):
    """To the far ends of the edges in a range. It tests each edge before its far end is looked at."""

    def __init__(
        self, choice: EdgeChoice, is_forward: bool, cursor: Cursor, demand: i64, is_tied: bool
    ) -> None:
        """Its role has `demand` copies. If only one, the edge that leads to the vertex is chosen too."""
        super().__init__(choice.source if is_forward else choice.target, not is_tied)
        self.choice: Final = choice
        self.side: Final[i64] = OUT if is_forward else IN  # of the vertex that it leads from
        self._cursor: Final = cursor
        self._demand: Final = demand

    def options(self, search: Search) -> i64:
        node = search.node(self.other)
        tail, head = (node, ANY) if self.side == OUT else (ANY, node)
        if (
            self._demand > 1
            and search.prunes
            and self._cursor.indexes[0].steps.count(node, self.side) < self._demand
        ):
            return self._cursor.open_empty()
        return self._cursor.open(tail, head, search.prunes)

    def open(self, search: Search) -> i64:
        self.blame = self._cursor.blame()
        return self._cursor.at

    def next(self, vertex: Vertex) -> i64:
        cursor = self._cursor
        cursor.at = vertex.cursor
        has_one = cursor.advance()
        vertex.cursor = cursor.at
        return cursor.far if has_one else NO_NODE

    def upcoming(self, vertex: Vertex, nodes: IntList) -> None:
        vertex.foreseen = vertex.cursor - _AHEAD
        self._cursor.list_far_ends(vertex.foreseen, vertex.cursor, nodes)

    def admits(self, search: Search) -> bool:
        choice = self.choice
        self._cursor.bind()
        blame = search.refusal(choice) if search.prunes else FOUND
        if blame != FOUND:
            self.blame |= choice.absolved(blame)
        elif self._demand == 1:
            choice.pinned = self._cursor.edge
        return blame == FOUND

    def close(self) -> None:
        self.choice.pinned = UNPINNED
