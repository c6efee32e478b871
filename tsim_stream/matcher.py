"""The public object: updates in, events out."""

import reprlib
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

from . import nxinput
from .core import Core, Run
from .engine.planning.plan import Plan
from .engine.work import MAX_BUDGET, checked_budget
from .errors import TsimError, UpdateError
from .events import Event, Stats
from .explanations import Explanation
from .graph.fields import checked_id
from .pattern import PatternSource, read_pattern
from .pattern.model import Pattern
from .reported import suspension
from .scalars import plain
from .tables.block import Block
from .times import to_seconds, to_span
from .updates import AddNode, AnyUpdate, RemoveNode, Span, Timestamp
from .views import corrections, warnings

if TYPE_CHECKING:
    import networkx as nx

    from .stored.files import File

_MAX_EXPLAIN_DEPTH = 8


class Matcher:
    """Matches named patterns against one changing graph.

    Each update returns its events, and costs time in proportion to the pairs it affects.
    A refused update raises `UpdateError` and changes nothing. Calls from several threads take turns.
    After an interrupt in the middle of an update, every call raises `TsimError`.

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
        window: Span | None = None,
        max_jump: Span | None = None,
        undirected: bool | None = None,
        edges: bool = False,
        witness: bool = False,
        params: Mapping[str, Any] | None = None,
        budget: int | None = None,
    ) -> None:
        """`graph` is a starting graph, as for `load`; by default it decides `undirected`.

        Under a `window`, an edge lives while its ts > clock - window. An update whose ts is more than
        `max_jump` past the clock is refused. `edges` adds events for the match graph's edges, and
        `witness` adds the serving neighbours to each added pair's event. `params` has the values
        of the patterns' parameters, such as $limit. An EXACT pattern whose search for one update takes more
        than `budget` steps, by default ten million, is suspended.
        """
        if not isinstance(patterns, Mapping):
            raise TsimError('patterns must map names to patterns, as in {"name": "MATCH ..."}')
        if undirected is None:
            undirected = nxinput.is_networkx(graph) and not graph.is_directed()
        span = None if window is None else to_span(window, "the window")
        jump = None if max_jump is None else to_span(max_jump, "the bound on clock jumps")
        self._core = Core(bool(undirected), span, jump, bool(edges), bool(witness), checked_budget(budget))
        self._lock = self._core.lock
        self._add_patterns(patterns, params)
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
        return self.apply(AddNode(id, labels, props, label, ts))

    def remove_node(self, id: Hashable, *, ts: Timestamp | None = None) -> list[Event]:
        """Removes a node and its edges."""
        return self.apply(RemoveNode(id, ts))

    # No argument of the next two is keyword-only: CPython takes 60 ns longer over such a call.
    def add_edge(
        self,
        src: Hashable,
        dst: Hashable,
        type: str | None = None,
        props: Mapping[str, Any] | None = None,
        id: Hashable | None = None,
        src_label: str | None = None,
        dst_label: str | None = None,
        ts: Timestamp | None = None,
    ) -> list[Event]:
        """Adds an edge, and its ends if they are unknown. An edge with the same `id` is replaced."""
        with self._lock:
            return self._core.add_edge(src, dst, type, props, id, src_label, dst_label, ts)

    def remove_edge(
        self,
        src: Hashable | None = None,
        dst: Hashable | None = None,
        type: str | None = None,
        id: Hashable | None = None,
        ts: Timestamp | None = None,
    ) -> list[Event]:
        """Removes the edge `id`, or else every edge from `src` to `dst`, of `type` if given."""
        with self._lock:
            return self._core.remove_edge(src, dst, type, id, ts)

    def apply(self, update: AnyUpdate) -> list[Event]:
        """Applies one update."""
        with self._lock:
            return self._core.apply(update)

    def apply_each(self, updates: Iterable[AnyUpdate]) -> list[Event]:
        """Gives the events that `apply` would give for each update in turn, but faster.

        The updates before a refused one stand, and the error's `events` has their events.
        """
        with self._lock:
            return self._core.apply_each(iter([_run(updates)]))

    def apply_table(
        self,
        table: object,
        src: str | None = None,
        dst: str | None = None,
        ts: str | None = None,
        type: str | None = None,
        id: str | None = None,
    ) -> list[Event]:
        """Adds each row of a pandas, polars, pyarrow or DuckDB table as an edge, as `apply_each` would.

        The other arguments name columns: None finds one by its usual names, and "" says that there is none.
        The remaining columns are properties.
        """
        from .tables.frames import edge_blocks

        return self._apply_tables(
            edge_blocks(table, {"src": src, "dst": dst, "ts": ts, "type": type, "id": id})
        )

    def apply_node_table(self, table: object, id: str | None = None, label: str | None = None) -> list[Event]:
        """Declares each row as a node, in the manner of `apply_table`."""
        from .tables.frames import node_blocks

        return self._apply_tables(node_blocks(table, id, label))

    def apply_batch(self, updates: Iterable[AnyUpdate]) -> list[Event]:
        """Applies all the updates or none, and returns their net events under the last one's position."""
        return self._apply_batch(_run(updates), False)

    def load(self, graph: "nx.Graph[Any] | Iterable[AnyUpdate]") -> list[Event]:
        """Adds a starting graph in bulk, all or nothing, in time linear in its size.

        It takes up no update positions, so on a new matcher its events have `update` 0.
        """
        if not nxinput.is_networkx(graph):
            return self._apply_batch(_run(graph), True)
        if not graph.is_directed() and not self._core.graph.undirected:
            raise UpdateError("this graph is undirected, so the matcher must be made with undirected=True")
        updates = list(nxinput.updates_from(graph))
        try:
            return self._apply_batch(_run(updates), True)
        except UpdateError as error:
            raise UpdateError(f"{nxinput.describe(updates[error.index or 0])}: {error.cause}") from None

    def advance(self, ts: Timestamp) -> list[Event]:
        """Moves the clock on, if `ts` is later, so that edges can expire while no update comes."""
        with self._lock:
            return self._core.advance(to_seconds(ts))

    def add_pattern(
        self, name: str, pattern: PatternSource, params: Mapping[str, Any] | None = None
    ) -> list[Event]:
        """Follows one more pattern, and returns its current matches as events. Reads the whole graph."""
        return self._add_patterns({name: pattern}, params)

    def remove_pattern(self, name: str) -> list[Event]:
        """Stops following a pattern, and returns a removal for each of its matches. Reads every node."""
        with self._lock:
            return self._core.remove_pattern(self._known(name).name)

    def resume(self, pattern: str, budget: int | None = None) -> list[Event]:
        """Searches anew for a suspended pattern, and returns the difference from what it last reported.

        `budget` becomes the matcher's. If it does not suffice, the pattern stays suspended.
        """
        with self._lock:
            self._known(pattern)
            self._core.work.budget = self._core.work.budget if budget is None else checked_budget(budget)
            return self._core.resume(pattern) if pattern in self._core.suspended() else []

    def matches(self, pattern: str) -> dict[str, set[Any]]:
        """The nodes that match each reported role. Linear in the pattern's candidates."""
        with self._lock:
            return self._plan(pattern).tracker.result.matches()

    def match_graph(self, pattern: str) -> "nx.Graph[Any]":
        """A copy of the match graph, over all roles, reported or not. It is directed if the graph is.

        Nodes have `roles`, `labels` and `props`; edges have `links`, a list of (role, role).
        A path brings the edges of all its walks, and their inner nodes, which need have no role.
        """
        from .views.graphs import match_graph

        with self._lock:
            plan = self._plan(pattern)
            plan.was_drawn = True
            if not plan.pattern.searches or plan.tracker.detail.edges:
                return match_graph(plan)
            graph: Any = self._core.look_in_full(pattern, match_graph)
        if graph is None:
            raise TsimError(f"pattern {pattern!r}: the search for its unreported roles ran out of budget")
        return graph  # type: ignore[no-any-return]

    def pattern_graph(self, pattern: str) -> "nx.MultiDiGraph[str]":
        """The pattern's roles and edges, for drawing. Its `text` attribute spells the pattern."""
        from .views.graphs import pattern_graph

        with self._lock:
            return pattern_graph(self._known(pattern).pattern)

    def local_subgraphs(self, pattern: str) -> "list[nx.Graph[Any]]":
        """A local pattern's distinct subgraphs, as match graphs with a `centres` attribute.

        They are computed when asked for, at the cost of one match in every centre's ball.
        """
        from .views.graphs import local_subgraphs

        with self._lock:
            return local_subgraphs(self._plan(pattern))

    def explain(self, pattern: str, role: str, node: Hashable, *, depth: int = 3) -> Explanation:
        """Says why the node matches the role, or why not, following causes `depth` levels down.

        Each pair that is explained costs about one update there, and a read of its edges.
        """
        from .views.explain import explain

        depth = plain(depth)
        if not isinstance(depth, int) or not 0 <= depth <= _MAX_EXPLAIN_DEPTH:
            raise TsimError(f"depth must be from 0 to {_MAX_EXPLAIN_DEPTH}")
        with self._lock:
            plan = self._plan_with(pattern, role)
            node_id = checked_id(node, "node")
            with self._core.guard:  # it supposes things, and takes them back
                explanation = explain(plan, role, node_id, depth)
        if any(reason.kind == "undecided" for reason in explanation.reasons):
            raise TsimError(f"pattern {pattern!r}: the search for {node_id!r} as {role} ran out of budget")
        return explanation

    def near_misses(self, pattern: str, *, limit: int = 10) -> list[Explanation]:
        """Candidates for the reported roles that have some of the neighbours they need, but do not match.

        Those that lack the fewest come first. Reads all the pattern's candidates.
        """
        from .views.near import near_misses

        limit = plain(limit)
        if not isinstance(limit, int) or limit < 0:
            raise TsimError("limit must be a whole number, 0 or more")
        with self._lock:
            plan = self._plan(pattern)
            with self._core.guard:
                return near_misses(plan, limit)

    def embeddings(self, pattern: str, role: str, node: Hashable) -> Iterator[dict[str, Any]]:
        """The subgraph isomorphisms that give the role this node, each as {role: node}, found lazily.

        A counted role maps to a tuple of nodes. The search can take exponential time, and has no budget. It
        runs on a copy of the graph near the node, which later updates do not change.
        """
        from .views.embeddings import embeddings

        with self._lock:
            return embeddings(self._plan_with(pattern, role), role, checked_id(node, "node"), _copy)

    def save(self, file: "File") -> None:
        """Writes the graph, the patterns and the options, in a form that every later release can read.

        `file` is open for bytes, or is a path. What is at a path is replaced whole or not at all.
        """
        from .stored.files import save

        save(self, file)

    @staticmethod
    def restore(file: "File") -> "Matcher":
        """A matcher that goes on as the saved one would have. Its matches are computed anew, in bulk."""
        from .stored.files import restore
        from .stored.log import as_state_faults

        about, matcher = restore(file, Matcher._around)
        with as_state_faults():
            matcher._core.add_patterns(
                {name: read_pattern(name, text) for name, text in about.patterns.items()}, False
            )
        return matcher

    def warnings(self, *, ended: bool = True) -> list[str]:
        """Signs of a mistake, such as a label that no update has had, or text compared with a number.

        With `ended=False`, only those that later updates cannot take back. The wording may change.
        """
        graph, plans = self._core.graph, self._core.plans.values()
        with self._lock:
            self._core.guard.check()
            idle = self._survey() if ended else None
            found = [
                *(suspension(name, update) for name, update in self.suspended.items()),
                *corrections.of(plan for plan in plans if plan.name in self._core.older_patterns),
                *warnings.so_far(graph, plans),
                *(warnings.at_the_end(graph, plans, self.stats, idle) if ended else ()),
            ]
        return list(dict.fromkeys(found))

    @property
    def patterns(self) -> tuple[str, ...]:
        """The patterns' names, in the order of their events."""
        with self._lock:
            self._check_lasting()
            return tuple(self._core.plans)

    @property
    def suspended(self) -> dict[str, int]:
        """The patterns whose search ran out of budget, each with the position of that update."""
        with self._lock:
            self._check_lasting()
            return {
                name: update for name, update in self._core.suspended().items() if name in self._core.plans
            }

    @property
    def stats(self) -> Stats:
        graph, work = self._core.graph, self._core.work
        with self._lock:
            self._check_lasting()
            return Stats(
                updates=graph.position,
                clock=graph.clock,
                nodes=graph.nodes.size,
                edges=graph.edge_count,
                absent_removals=graph.absent_removals,
                late_edges=graph.late_edges,
                pairs_revalidated=work.pairs_revalidated,
                edges_read=work.edges_read,
                matchings_repaired=work.matchings_repaired,
            )

    def __repr__(self) -> str:
        if self._core.guard.fault is not None:
            return f"<Matcher, unusable since {self._core.guard.fault} stopped an update>"
        stats, names = self.stats, reprlib.repr(list(self.patterns))
        return (
            f"<Matcher of {names}: {stats.nodes:,} nodes, {stats.edges:,} edges, {stats.updates:,} updates>"
        )

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Matcher is copied or stored with save and restore")

    @staticmethod
    def _around(core: Core) -> "Matcher":
        matcher = Matcher.__new__(Matcher)
        matcher._core, matcher._lock = core, core.lock
        return matcher

    def _check_lasting(self) -> None:
        """For what a signal handler may ask in the middle of an update."""
        if self._core.guard.fault is not None:
            self._core.guard.check()

    def _apply_tables(self, runs: Iterator[Run]) -> list[Event]:
        with self._lock:
            return self._core.apply_each(runs)

    def _apply_batch(self, run: Run, bulk: bool) -> list[Event]:
        with self._lock:
            return self._core.apply_batch(run, bulk)

    def _survey(self) -> list[str] | None:
        """For the last warnings."""
        return warnings.idle_nodes(self._core.graph)

    def _frames(self) -> Iterator[bytes]:
        from .stored.graphs import graph_frames

        return graph_frames(self._core.graph)

    def _check(self) -> None:
        """For tests: rebuilds every cached value, and raises AssertionError if one differs."""
        from .engine.check import check

        check(
            self._core.graph, [plan for name, plan in self._core.plans.items() if name not in self.suspended]
        )

    def _add_patterns(
        self, sources: Mapping[str, PatternSource], params: Mapping[str, Any] | None
    ) -> list[Event]:
        return self._follow({name: read_pattern(name, source, params) for name, source in sources.items()})

    def _follow(self, patterns: dict[str, Pattern]) -> list[Event]:
        with self._lock:
            self._core.guard.check()
            for name in patterns:
                if name in self._core.plans:
                    raise TsimError(f"there is a pattern named {name!r} already; remove it first")
            return self._core.add_patterns(patterns, True)

    def _plan_with(self, pattern: str, role: str) -> Plan:
        plan = self._plan(pattern)
        if role not in plan.roles:
            raise TsimError(f"pattern {pattern!r} has no role {role!r}; its roles are {plan.roles}")
        return plan

    def _plan(self, pattern: str) -> Plan:
        plan = self._known(pattern)
        if pattern in self.suspended:
            raise TsimError(suspension(pattern, self.suspended[pattern]))
        return plan

    def _known(self, pattern: str) -> Plan:
        self._core.guard.check()
        if pattern not in self._core.plans:
            raise TsimError(f"no pattern is named {pattern!r}; the names are {list(self.patterns)}")
        return self._core.plans[pattern]


def _copy(pattern: Pattern, updates: list[object], undirected: bool) -> Plan:
    core = Core(undirected, None, None, False, False, MAX_BUDGET)
    core.apply_batch(updates, True)
    core.add_patterns({"": pattern}, True)
    return core.plans[""]


def _run(updates: Iterable[AnyUpdate]) -> Run:
    return updates if isinstance(updates, Block) else list(updates)
