"""The public object: updates in, events out."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import nxgraphs
from .core import Core
from .engine.tracker import Tracker
from .errors import TsimError, UpdateError
from .events import Event, Stats
from .pattern import PatternSource, read_pattern
from .updates import AddEdge, AddNode, RemoveEdge, RemoveNode, Timestamp, Update

if TYPE_CHECKING:
    import networkx as nx


class Matcher:
    """Matches named patterns against one changing graph.

    Each update returns its events, and costs time in proportion to the pairs it affects.
    A refused update raises `UpdateError` and changes nothing. Use a matcher from one thread at a time.

    >>> matcher = Matcher({"pair": "MATCH (a:A)-[>= 2]->(b:B) RETURN a"})
    >>> matcher.add_edge("x", "y", src_label="A", dst_label="B")
    []
    >>> matcher.add_edge("x", "z", dst_label="B")
    [Event(pattern='pair', change='added', role='a', node='x', update=2)]
    >>> matcher.matches("pair")
    {'a': {'x'}}
    """

    def __init__(
        self,
        patterns: Mapping[str, PatternSource],
        graph: "nx.Graph[Any] | None" = None,
        *,
        edges: bool = False,
    ) -> None:
        """`graph` is a starting graph, as for `load`. `edges` adds events for the match graph's edges."""
        if not isinstance(patterns, Mapping):
            raise TsimError('patterns must map names to patterns, as in {"name": "MATCH ..."}')
        self._core = Core(
            {name: read_pattern(name, source) for name, source in patterns.items()}, bool(edges)
        )
        if graph is not None:
            self.load(graph)

    def add_node(
        self,
        id: Hashable,
        labels: Iterable[str] | None = None,
        props: Mapping[str, Any] | None = None,
        *,
        label: str | None = None,
        ts: Timestamp | None = None,
    ) -> list[Event]:
        """Declares a node. Labels and properties each replace the old value if given.
        Reads the node's edges if the roles it is a candidate for change."""
        return self._core.apply(AddNode(id, labels, props, label, ts))

    def remove_node(self, id: Hashable, *, ts: Timestamp | None = None) -> list[Event]:
        """Removes a node and its edges."""
        return self._core.apply(RemoveNode(id, ts))

    def add_edge(
        self,
        src: Hashable,
        dst: Hashable,
        type: str | None = None,
        props: Mapping[str, Any] | None = None,
        *,
        id: Hashable | None = None,
        src_label: str | None = None,
        dst_label: str | None = None,
        ts: Timestamp | None = None,
    ) -> list[Event]:
        """Adds an edge, and its ends if they are unknown. An edge with the same `id` is replaced."""
        return self._core.apply(AddEdge(src, dst, type, props, id, src_label, dst_label, ts))

    def remove_edge(
        self,
        src: Hashable | None = None,
        dst: Hashable | None = None,
        type: str | None = None,
        *,
        id: Hashable | None = None,
        ts: Timestamp | None = None,
    ) -> list[Event]:
        """Removes the edge `id`, or else every edge from `src` to `dst`, of `type` if given."""
        return self._core.apply(RemoveEdge(src, dst, type, id, ts))

    def apply(self, update: Update) -> list[Event]:
        """Applies one update."""
        return self._core.apply(update)

    def apply_each(self, updates: Iterable[Update]) -> list[Event]:
        """Gives the events that `apply` would give for each update in turn, but faster.

        The updates before a refused one stand, and the error's `events` has their events.
        """
        events: list[Event] = []
        try:
            self._core.apply_each(list(updates), events)
        except UpdateError as error:
            error.events = events
            raise
        return events

    def apply_batch(self, updates: Iterable[Update]) -> list[Event]:
        """Applies all the updates or none, and returns their net events under the last one's position."""
        return self._core.apply_batch(updates, False)

    def load(self, graph: "nx.Graph[Any] | Iterable[Update]") -> list[Event]:
        """Adds a starting graph in bulk, all or nothing, in time linear in its size.

        It takes up no update positions, so on a new matcher its events have `update` 0.
        """
        if not nxgraphs.is_networkx(graph):
            return self._core.apply_batch(graph, True)
        updates = list(nxgraphs.updates_from(graph))
        try:
            return self._core.apply_batch(updates, True)
        except UpdateError as error:
            raise UpdateError(f"{nxgraphs.describe(updates[error.index or 0])}: {error.cause}") from None

    def matches(self, pattern: str) -> dict[str, set[Any]]:
        """The nodes that match each reported role. Linear in the pattern's candidates."""
        return self._tracker(pattern).result.matches()

    def match_graph(self, pattern: str) -> "nx.DiGraph[Any]":
        """A copy of the match graph, over all roles, reported or not.

        Nodes have `roles`, `labels` and `props`; edges have `links`, a list of (role, role).
        """
        return nxgraphs.match_graph(self._tracker(pattern), self._core.graph.nodes)

    @property
    def patterns(self) -> tuple[str, ...]:
        """The patterns' names, in the order of their events."""
        return tuple(self._core.trackers)

    @property
    def stats(self) -> Stats:
        graph, work = self._core.graph, self._core.work
        return Stats(
            updates=self._core.position,
            nodes=graph.nodes.index.count(),
            edges=graph.edge_count,
            absent_removals=graph.absent_removals,
            pairs_revalidated=work.pairs_revalidated,
            edges_read=work.edges_read,
            matchings_repaired=work.matchings_repaired,
        )

    def _check(self) -> None:
        """For tests: rebuilds every cached value, and raises AssertionError if one differs."""
        from .engine.check import check

        check(self._core.graph, self._core.trackers.values())

    def _tracker(self, pattern: str) -> Tracker:
        if pattern not in self._core.trackers:
            raise TsimError(f"no pattern is named {pattern!r}; the names are {list(self.patterns)}")
        return self._core.trackers[pattern]
