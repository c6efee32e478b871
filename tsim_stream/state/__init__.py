"""The stored format, for programs that keep a journal. Others need only `Matcher.save` and `Matcher.restore`.

Stored state is a `snapshot` followed by any number of `journal` entries. A `mark` commits all that
comes before it, so whatever follows the last mark, such as a write cut short by a crash, is ignored.
"""

import zlib
from collections.abc import Iterable, Mapping
from typing import Any, get_args

from msgspec import Struct

from ..errors import StateError, TsimError
from ..matcher import Matcher
from ..updates import Compound, Span, Update
from .frames import EDGES, GRAPH, HEADER, MARK, NODES, UPDATES, content, frame, frames
from .graphs import GraphReader, graph_frames

__all__ = ["Stored", "committed", "journal", "mark", "read", "snapshot"]

_UPDATES = {kind.__struct_config__.tag: kind for kind in get_args(Update)}
_FIELDS = {kind: frozenset(kind.__struct_fields__) for kind in _UPDATES.values()}


class Stored(Struct):
    """A graph as it was last marked."""

    matcher: Matcher
    """Has the graph, and no patterns yet."""
    patterns: dict[str, str]
    edges: bool
    window: int | float | None
    undirected: bool


def snapshot(matchers: Mapping[str, Matcher]) -> bytes:
    """Begins a stored state with these named graphs."""
    return HEADER + b"".join(journal(name, matcher) for name, matcher in matchers.items())


def journal(name: str, news: Matcher | Iterable[Update]) -> bytes:
    """One more graph, or updates that the named one has accepted. These may hold only what JSON can."""
    if not isinstance(news, Matcher):
        return frame(UPDATES, (name, news))
    core = news._core
    about = {
        "name": name,
        "options": news._options,
        "patterns": {pattern: tracker.plan.pattern.text for pattern, tracker in core.trackers.items()},
        "position": core.graph.position,
        "clock": core.graph.clock,
    }
    return frame(GRAPH, about) + b"".join(graph_frames(core.graph))


def mark(note: Mapping[str, Any]) -> bytes:
    """The note is the caller's own, such as how far the input had been read."""
    return frame(MARK, note)


def committed(data: bytes) -> tuple[int, dict[str, Any]]:
    """How many bytes are whole and marked, and the last mark's note."""
    marks = [(end, payload) for kind, payload, end in frames(data) if kind == MARK]
    if not marks:
        raise StateError("the state is damaged or cut short")
    return marks[-1][0], content(marks[-1][1])


def read(data: bytes, **changes: Span | bool | None) -> dict[str, Stored]:
    """The graphs as of the last mark. `changes` may give new values for `edges`, `witness` and `max_jump`."""
    if not changes.keys() <= {"edges", "witness", "max_jump"}:
        raise TsimError("only edges, witness and max_jump can differ from the stored state")
    length, _ = committed(data)
    graphs: dict[str, Stored] = {}
    try:
        for kind, payload, _ in frames(data[:length]):
            if kind == GRAPH:
                about, reader = content(payload), GraphReader()
                stored = graphs[about["name"]] = _begin(about, changes)
            elif kind in (NODES, EDGES):
                stored.matcher.load((reader.nodes if kind == NODES else reader.edges)(content(payload)))
            elif kind == UPDATES:
                name, records = content(payload)
                graphs[name].matcher.load(map(_update, records))
                graphs[name].matcher._core.graph.position += len(records)
    except (LookupError, NameError, TypeError, ValueError, zlib.error) as error:
        raise StateError(f"the state is not as its format says: {error!r:.200}") from None
    return graphs


def _begin(about: dict[str, Any], changes: Mapping[str, Any]) -> Stored:
    options = about["options"]
    matcher = Matcher({}, **{**options, **changes})
    matcher.load([Compound(ts=about["clock"])])
    matcher._core.graph.position = about["position"]
    return Stored(matcher, about["patterns"], options["edges"], options["window"], options["undirected"])


def _update(record: dict[str, Any]) -> Update:
    kind = _UPDATES[record.pop("op")]
    if kind is Compound:
        record["updates"] = [_update(part) for part in record.get("updates", ())]
    if not _FIELDS[kind].issuperset(record):  # a removal may carry its add's fields
        record = {name: value for name, value in record.items() if name in _FIELDS[kind]}
    update: Update = kind(**record)
    return update
