"""A matcher whose graph is split over the workers of a Dask cluster."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NoReturn, Self

from msgspec.structs import replace

from .core import Core, Run, refusal_after
from .errors import PatternError, TsimError, UpdateError
from .events import Event, Stats
from .matcher import Matcher
from .pattern import PatternSource
from .pattern.model import Pattern
from .scalars import plain
from .times import to_seconds
from .updates import AddEdge, AnyUpdate, Compound, RemoveEdge, Timestamp

if TYPE_CHECKING:
    import networkx as nx

    from .shards.coordinator import Transport
    from .stored.files import File

_MAX_SHARDS = 1024


class ShardedMatcher(Matcher):
    """Gives the events of a `Matcher`, though no process holds the whole graph.

    Each call costs about ten exchanges among the workers, whatever its size, so use `apply_batch`, `load` and
    the two methods for tables, which here are one batch each. Views and explanations are refused.
    A lost worker raises `ShardError`, after which the matcher cannot be used. Close it, or use it in `with`.
    """

    def __init__(
        self,
        patterns: Mapping[str, PatternSource],
        graph: "nx.Graph[Any] | None" = None,
        *,
        shards: int,
        scheduler: Any = None,
        params: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> None:
        """`scheduler` is a Dask scheduler's address, or a `distributed.Client`. Without one, a worker process
        for each shard is started on loopback. The other arguments are those of `Matcher`."""
        if graph is not None and options.get("undirected") is None and hasattr(graph, "is_directed"):
            options["undirected"] = not graph.is_directed()
        plans = Matcher(patterns, params=params, **options)._core.plans
        checked = {name: plan.pattern for name, plan in plans.items()}
        _refuse_unshardable(checked)  # before any worker is started
        self._open(Matcher({}, **options)._core, shards, scheduler)
        self._follow(checked)
        if graph is not None:
            self.load(graph)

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
        return self.apply(AddEdge(src, dst, type, props, id, src_label, dst_label, ts))

    def remove_edge(
        self,
        src: Hashable | None = None,
        dst: Hashable | None = None,
        type: str | None = None,
        id: Hashable | None = None,
        ts: Timestamp | None = None,
    ) -> list[Event]:
        return self.apply(RemoveEdge(src, dst, type, id, ts))

    def apply(self, update: AnyUpdate) -> list[Event]:
        try:
            return self.apply_batch([update])
        except UpdateError as error:
            raise UpdateError(error.cause) from None

    def apply_each(self, updates: Iterable[AnyUpdate]) -> list[Event]:
        events: list[Event] = []
        for index, update in enumerate(updates):
            try:
                events += self.apply(update)
            except UpdateError as error:
                raise refusal_after(error, index, events) from None
        return events

    def advance(self, ts: Timestamp) -> list[Event]:
        return self.load([Compound(ts=to_seconds(ts))])

    def remove_pattern(self, name: str) -> list[Event]:
        with self._lock:
            events = self._coordinator.events(self._coordinator.ask("remove", self._known(name).name))
            self._core.remove_pattern(name)
        return events

    def matches(self, pattern: str) -> dict[str, set[Any]]:
        from .stored.values import unpacked_id

        with self._lock:
            parts = self._coordinator.ask("matches", self._known(pattern).name)
        return {role: {unpacked_id(node) for part in parts for node in part[role]} for role in parts[0]}

    @staticmethod
    def restore(file: "File", *, shards: int = 1, scheduler: Any = None) -> "ShardedMatcher":
        """From what a matcher with any number of shards, or none, has saved."""
        from .stored.files import restore

        about, matcher = restore(file, lambda core: ShardedMatcher._over(core, shards, scheduler))
        matcher._add_patterns(about.patterns, None)
        return matcher

    @property
    def stats(self) -> Stats:
        return replace(super().stats, **self._coordinator.figures)

    def close(self) -> None:
        """Frees the shards, and stops the workers if they were started for it."""
        self._coordinator.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @staticmethod
    def _over(core: Core, shards: int, scheduler: Any) -> "ShardedMatcher":
        matcher = ShardedMatcher.__new__(ShardedMatcher)
        matcher._open(core, shards, scheduler)
        return matcher

    @staticmethod
    def _transport(scheduler: Any, shards: int) -> "Transport":
        from .shards.workers import Workers

        return Workers(scheduler, shards)

    def _open(self, core: Core, shards: int, scheduler: Any) -> None:
        from .shards.coordinator import Coordinator

        shards = plain(shards)
        if type(shards) is not int or not 1 <= shards <= _MAX_SHARDS:
            raise TsimError(f"shards must be a whole number from 1 to {_MAX_SHARDS:,}")
        if not (scheduler is None or isinstance(scheduler, str) or hasattr(scheduler, "submit")):
            raise TsimError("scheduler must be an address, or a distributed.Client")
        self._core, self._lock = core, core.lock
        self._coordinator = Coordinator(core, shards, self._transport(scheduler, shards))

    def _apply_tables(self, runs: Iterator[Run]) -> list[Event]:
        with self._lock:
            return self._coordinator.apply(runs, False)

    def _apply_batch(self, run: Run, bulk: bool) -> list[Event]:
        with self._lock:
            return self._coordinator.apply([run], bulk)

    def _follow(self, patterns: dict[str, Pattern]) -> list[Event]:
        _refuse_unshardable(patterns)
        texts = {name: pattern.text for name, pattern in patterns.items()}
        with self._lock:
            self._coordinator.check(texts)
            super()._follow(patterns)
            return self._coordinator.events(self._coordinator.ask("add", texts))

    def _survey(self) -> list[str] | None:
        return self._coordinator.survey()

    def _frames(self) -> Iterator[bytes]:
        return self._coordinator.frames()

    def _plan(self, pattern: str) -> NoReturn:
        raise TsimError(
            "that needs the whole graph in one process; save the matcher, and restore it without shards"
        )


def _refuse_unshardable(patterns: dict[str, Pattern]) -> None:
    for name, query in ((name, query) for name, pattern in patterns.items() for query in pattern.queries):
        if any(part.exact for part in query.all_parts):
            cause = "an EXACT search reads the graph far beyond any one node"
        elif any(part.local for part in query.all_parts):
            cause = "locality reads whole balls of the graph"
        elif any(edge.length and edge.length.most is None for edge in query.all_edges):
            cause = "an unbounded path keeps all its nodes in one order; give it a bound, as in *1..6"
        else:
            continue
        raise PatternError(f"it cannot be sharded: {cause}", pattern=name)
