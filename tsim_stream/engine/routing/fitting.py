"""Decides which nodes fit a link, and tells a stage.

Where the answer for an edge depends on that edge alone, the graph is asked whether the arc has one that
passes. Otherwise the edges that pass are *selected*. Invariant, once settled: the stage has heard the
present answer for each edge, since it is asked again whenever it, or what the condition reads of its ends
or of the clock, changes.
"""

from typing import Final, final

from mypy_extensions import i64

from ...expressions.terms import Binding, Term
from ...graph.bundles import EdgeTest
from ...graph.moments import NEVER
from ...graph.store import Graph
from ...packed import IN, NONE, OUT, Counts, IntList
from ..stages import Stage
from ..work import Work
from .entries import Entries
from .profiles import Post, Profiles
from .routes import EVERY_EDGE, Route
from .timers import Alarm, Key

# The cells of a link's binding.
EDGE: Final = 0
TAIL: Final = 1
HEAD: Final = 2

BACKWARD: Final[i64] = 1
"""Is added to an edge that runs from a link's head to its tail. No edge's own number is odd. Within a round
one record may run either way in turn, and a stage must not take the one's going for the other's."""


@final
class EdgeCondition(EdgeTest):
    def __init__(self, types: frozenset[str], test: Term | None, binding: Binding) -> None:
        super().__init__(types)
        self._test: Final = test
        self._binding: Final = binding

    def holds(self, edge: i64) -> bool:
        if self._test is None:
            return True
        self._binding.put(EDGE, edge)
        return self._test.value() is True


@final
class ByArc(Route):
    """An arc fits if each of the tests has an edge that passes."""

    def __init__(
        self,
        source: Post,
        target: Post,
        types: frozenset[str],
        tests: list[EdgeTest],
        stage: Stage,
        graph: Graph,
        work: Work,
    ) -> None:
        super().__init__(source, target, types)
        self.tests: Final = tests
        self.stage: Final = stage
        self._bundles: Final = graph.bundles
        self._work: Final = work

    def note(self, src: i64, dst: i64, arc: i64, edge: i64, wanted: bool) -> None:
        self._work.read(1)
        self.stage.put(src, dst, NONE, wanted and arc != NONE and self._fits(arc))

    def expect(self, tail: i64, head: i64, expires: bool) -> None:
        self.stage.expect(tail, head, expires)

    def _fits(self, arc: i64) -> bool:
        for test in self.tests:
            if not self._bundles.has(arc, test):
                return False
        return True


@final
class Selection(Route):
    """The data edges that fit one pattern edge, and that run from its tail to its head, or else
    `backward`."""

    def __init__(
        self,
        tail: Post,
        head: Post,
        backward: bool,
        types: frozenset[str],
        stage: Stage,
        graph: Graph,
        profiles: Profiles,
        work: Work,
    ) -> None:
        super().__init__(head if backward else tail, tail if backward else head, types)
        self.binding: Final = Binding(3)
        self.test: Term | None = None
        self.alarm: Alarm | None = None
        self._backward: Final = backward
        self._stage: Final = stage
        self._graph: Final = graph
        self._profiles: Final = profiles
        self._work: Final = work
        self._pending: Final = IntList()  # src, dst, edge, src, ...
        self._stale: Final[dict[int, None]] = {}  # twice a node, plus the side of its arcs

    def at_end(self, is_tail: bool) -> Stage:
        """To follow what the test reads of that end."""
        return _End(self._stale, OUT if is_tail != self._backward else IN)

    def expect(self, tail: i64, head: i64, expires: bool) -> None:
        self._stage.expect(head if self._backward else tail, tail if self._backward else head, expires)

    def ring(self, key: Key) -> None:
        self._pending.push_three(key[0], key[1], key[2])

    def note(self, src: i64, dst: i64, arc: i64, edge: i64, wanted: bool) -> None:
        if edge != EVERY_EDGE:
            self._pending.push_three(src, dst, edge)
        else:
            for each in self._graph.bundles.every(arc):
                self._pending.push_three(src, dst, each)

    def settle(self) -> None:
        pending = self._pending
        if self._stale:
            for key in self._stale:
                self._note_arcs(key >> 1, key & 1)
            self._stale.clear()
        for at in range(i64(0), pending.size, 3):
            self._sync(pending.get(at), pending.get(at + 1), pending.get(at + 2))
        pending.clear()

    def passes(self, src: i64, dst: i64, edge: i64) -> bool:
        if not (self._profiles.has(src, self.source) and self._profiles.has(dst, self.target)):
            return False
        if (self._backward and src == dst) or not self._is_there(src, dst, edge):
            return False  # a loop counts once
        if self.test is None:
            return True
        self.binding.put(EDGE, edge)
        self.binding.put(TAIL, dst if self._backward else src)
        self.binding.put(HEAD, src if self._backward else dst)
        return self.test.value() is True

    def _sync(self, src: i64, dst: i64, edge: i64) -> None:
        self._work.read(1)
        self.binding.due = NEVER
        present = self.passes(src, dst, edge)
        if self.alarm is not None:
            self.alarm.set(src, dst, edge, self.binding.due)
        if not self._backward:
            self._stage.put(src, dst, edge, present)
        elif src != dst:
            self._stage.put(dst, src, edge + BACKWARD, present)

    def _is_there(self, src: i64, dst: i64, edge: i64) -> bool:
        """Its record may be free by now, or another edge's."""
        graph = self._graph
        if edge == NONE:
            arc = graph.arc(src, dst)
            return arc != NONE and graph.bundles.is_bare(arc) and not self.types
        arc = graph.edges.arc(edge)
        if graph.undirected and dst < src:
            src, dst = dst, src
        if arc == NONE or graph.arcs.near(arc, OUT) != src or graph.arcs.near(arc, IN) != dst:
            return False
        return not self.types or graph.edges.type(edge) in self.types

    def _note_arcs(self, node: i64, side: i64) -> None:
        arcs = self._graph.arcs
        if not self._profiles.has(node, self.source if side == OUT else self.target):
            return
        for listed in (OUT, IN):
            arc = arcs.first(node, listed) if listed == side or self._graph.undirected else NONE
            while arc != NONE:
                far = arcs.far(arc, listed)
                self.note(node if side == OUT else far, far if side == OUT else node, arc, EVERY_EDGE, True)
                arc = arcs.after(arc, listed)


@final
class _End(Stage):
    def __init__(self, stale: dict[int, None], side: i64) -> None:
        super().__init__()
        self._stale: Final = stale
        self._side: Final = side

    def follow(self, node: i64) -> None:
        self._stale[node * 2 + self._side] = None


@final
class BySelections:
    """Two nodes fit if each pattern edge has a selected edge between them, in one of the ways that it
    allows."""

    def __init__(self, stage: Stage) -> None:
        self.ways: Final[list[list[Selected]]] = []  # by pattern edge; forward, and perhaps backward
        self._stage: Final = stage

    def runs(self, tail: i64, head: i64, way: int) -> bool:
        return any(ways[way].counts.of(tail, head) > 0 for ways in self.ways)

    def update(self, tail: i64, head: i64) -> None:
        fits = True
        for ways in self.ways:
            fits = fits and ways[0].counts.of(tail, head) + ways[-1].counts.of(tail, head) > 0
        self._stage.put(tail, head, NONE, fits)


@final
class Selected(Stage):
    """What one selection has said, counted by the edges' ends."""

    def __init__(self, link: BySelections) -> None:
        super().__init__()
        self.counts: Final = Counts()
        self.entries: Final = Entries(False)
        self._link: Final = link

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        entry = self.entries.entry(tail, head, edge)
        if present and entry == NONE:
            self.entries.add(tail, head, edge)
            if self.counts.add(tail, head, 1) == 1:
                self._link.update(tail, head)
        elif not present and entry != NONE:
            self.entries.remove(entry)
            if self.counts.add(tail, head, -1) == 0:
                self._link.update(tail, head)
