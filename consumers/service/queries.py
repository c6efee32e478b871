"""Questions to the running service. They wait for the worker, which commits all that it has applied, and
then answers before it applies any more."""

import base64
import heapq
import queue
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import Any

import msgspec

from tsim_stream import Matcher, ShardError, TsimError

from .settings import Settings
from .shard import Shard

_PATIENCE_SECONDS = 10
_MAX_PAGE = 10_000


class Refusal(Exception):
    def __init__(self, status: int, cause: str) -> None:
        super().__init__(cause)
        self.status = status


class _Asked(msgspec.Struct, forbid_unknown_fields=True, kw_only=True):
    graph: str | None = None

    def answer(self, matcher: Matcher) -> dict[str, Any]:
        """The patterns."""
        suspended = matcher.suspended
        return {
            "patterns": {
                name: {"suspended": suspended[name]}
                if name in suspended
                else {"matches": {role: len(nodes) for role, nodes in matcher.matches(name).items()}}
                for name in matcher.patterns
            }
        }


class _Matches(_Asked):
    pattern: str
    role: str | None = None
    limit: int = 1000
    after: str = ""

    def answer(self, matcher: Matcher) -> dict[str, Any]:
        """In order of role and node, so that a page begins where the last one ended, whatever has changed."""
        found = matcher.matches(self.pattern)
        if self.role not in (None, *found):
            raise TsimError(f"pattern {self.pattern!r} reports no role {self.role!r}, but {list(found)}")
        if not 0 < self.limit <= _MAX_PAGE:
            raise TsimError(f"limit must be from 1 to {_MAX_PAGE:,}")
        try:
            after = (
                msgspec.json.decode(base64.urlsafe_b64decode(self.after), type=tuple[str, str])
                if self.after
                else ()
            )
        except ValueError:
            raise TsimError("after must be the next of an earlier page") from None
        pairs = [(role, node) for role, nodes in found.items() if self.role in (None, role) for node in nodes]
        page = heapq.nsmallest(self.limit + 1, (pair for pair in pairs if pair > after))
        last = msgspec.json.encode(page[-2]) if len(page) > self.limit else None
        return {
            "total": len(pairs),
            "matches": [{"role": role, "node": node} for role, node in page[: self.limit]],
            "next": last and base64.urlsafe_b64encode(last).decode(),
        }


class _Explain(_Asked):
    pattern: str
    role: str
    node: str
    depth: int = 3

    def answer(self, matcher: Matcher) -> dict[str, Any]:
        return {"explanation": matcher.explain(self.pattern, self.role, self.node, depth=self.depth)}


ROUTES: dict[str, type[_Asked]] = {"/patterns": _Asked, "/matches": _Matches, "/explain": _Explain}


class Queries:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._waiting: queue.SimpleQueue[tuple[_Asked, Future[dict[str, Any]]]] = queue.SimpleQueue()

    def ask(self, route: str, given: Mapping[str, str]) -> dict[str, Any]:
        """For any thread but the worker's."""
        try:
            asked = msgspec.convert(given, ROUTES[route], strict=False)
        except msgspec.ValidationError as error:
            names = ", ".join(ROUTES[route].__struct_fields__)
            raise Refusal(400, f"{error}; {route} takes {names}") from None
        if (asked.graph is not None) != self._settings.graph_per_key:
            raise Refusal(400, "graph is given if and only if the service runs with --graph-per-key")
        answer: Future[dict[str, Any]] = Future()
        self._waiting.put((asked, answer))
        try:
            return answer.result(_PATIENCE_SECONDS)
        except TimeoutError:
            if answer.cancel():
                raise Refusal(503, "the worker is recovering, or waiting for the cluster") from None
        return answer.result()

    def answer(self, shards: list[Shard], settle: Callable[[], None]) -> None:
        """`settle` commits all that the shards have applied."""
        if count := self._waiting.qsize():
            settle()
        for asked, answer in (self._waiting.get() for _ in range(count)):
            if answer.set_running_or_notify_cancel():
                try:
                    matcher = self._matcher(shards, asked.graph or "")
                    stats = matcher.stats
                    answer.set_result({"update": stats.updates, "ts": stats.clock, **asked.answer(matcher)})
                except ShardError as error:
                    answer.set_exception(Refusal(503, str(error)))
                    raise
                except (Refusal, TsimError) as error:
                    answer.set_exception(error if isinstance(error, Refusal) else Refusal(400, str(error)))

    def _matcher(self, shards: list[Shard], graph: str) -> Matcher:
        for shard in shards:
            if graph in shard.graphs.matchers:
                return shard.graphs.matchers[graph]
        if not shards:
            raise Refusal(503, "this worker is standing by; ask the active one")
        if graph:
            raise Refusal(404, f"this worker has no graph {graph!r}")
        return self._settings.wanted.matcher(whole=True)
