"""Stored state, for programs that keep a journal. Others need only `Matcher.save` and `Matcher.restore`.

Stored state is a `snapshot` followed by any number of `journal` entries. A `mark` commits all that
comes before it, so whatever follows the last mark, such as a write cut short by a crash, is ignored.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from msgspec import Struct

from .engine.work import checked_budget
from .errors import TsimError
from .events import Event
from .matcher import Matcher
from .sharded import ShardedMatcher
from .stored import log
from .stored.files import mapped
from .stored.frames import HEADER, MARK, Data, frame
from .times import to_span
from .updates import AnyUpdate, Span

__all__ = ["Stored", "committed", "journal", "mapped", "mark", "pieces", "read", "reported", "snapshot"]


class Stored(Struct):
    """A graph as it was last marked."""

    matcher: Matcher
    """Has the graph, and no patterns yet."""
    patterns: dict[str, str]
    edges: bool
    window: int | float | None
    undirected: bool
    reported: dict[str, list[Event]] = {}
    """For each EXACT pattern, a removal for all that it had reported. If it is suspended as soon as it is
    added again, it still has that to go on from."""


def snapshot(matchers: Mapping[str, Matcher]) -> bytes:
    """Begins a stored state with these named graphs."""
    return b"".join(pieces(matchers))


def pieces(matchers: Mapping[str, Matcher]) -> Iterator[bytes]:
    """A snapshot bit by bit, so that it is never all in memory. `mapped` opens a file of them likewise."""
    yield HEADER
    for name, matcher in matchers.items():
        yield from log.graph_entry(name, matcher)


def journal(name: str, news: Matcher | Iterable[AnyUpdate]) -> bytes:
    """One more graph, or updates that the named one has accepted. These may hold only what JSON can."""
    return (
        b"".join(log.graph_entry(name, news)) if isinstance(news, Matcher) else log.updates_entry(name, news)
    )


def reported(name: str, matcher: Matcher, events: Iterable[Event]) -> bytes:
    """To follow a journal entry: what its updates made the EXACT patterns report, and which are suspended."""
    return log.events_entry(name, matcher._core, events)


def mark(note: Mapping[str, Any]) -> bytes:
    """The note is the caller's own, such as how far the input had been read."""
    return frame(MARK, note)


def committed(data: Data) -> tuple[int, dict[str, Any]]:
    """How many bytes are whole and marked, and the last mark's note."""
    return log.last_mark(data)


def read(
    data: Data, *, shards: int | None = None, scheduler: Any = None, **changes: Span | bool | None
) -> dict[str, Stored]:
    """The graphs as of the last mark. `changes` may give new values for `edges`, `witness`, `budget` and
    `max_jump`. With `shards`, each is a `ShardedMatcher`."""
    if not changes.keys() <= {"edges", "witness", "budget", "max_jump"}:
        raise TsimError("only edges, witness, budget and max_jump can differ from the stored state")
    readers: dict[str, Callable[[Any], Any]] = {
        "budget": checked_budget,
        "max_jump": lambda span: None if span is None else to_span(span, "the bound on clock jumps"),
    }
    checked = {name: readers.get(name, bool)(value) for name, value in changes.items()}
    graphs = log.read_graphs(
        data,
        checked,
        lambda core: (
            Matcher._around(core) if shards is None else ShardedMatcher._over(core, shards, scheduler)
        ),
    )
    return {
        name: Stored(
            matcher,
            about.patterns,
            about.options.edges,
            about.options.window,
            about.options.undirected,
            {pattern: matcher._core.removals(pattern) for pattern in matcher._core.reported},
        )
        for name, (about, matcher) in graphs.items()
    }
