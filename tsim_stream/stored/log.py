"""Stored state as a whole: graphs, the updates that they have accepted since, and marks."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, NamedTuple, get_args

import msgspec

from ..core import Core
from ..engine.work import DEFAULT_BUDGET, checked_budget
from ..errors import StateError
from ..events import Event
from ..reported import Item, Reported, item_of
from ..tables.block import Block
from ..times import to_span
from ..updates import AnyUpdate, Compound, Update
from .frames import BLOCK, EDGES, GRAPH, MARK, NODES, REPORTED, UPDATES, content, frame, frames
from .graphs import GraphReader, graph_frames
from .values import packed, packed_column, unpacked_column, unpacked_id

_UPDATES = {kind.__struct_config__.tag: kind for kind in get_args(Update)}
_FIELDS = {kind: frozenset(kind.__struct_fields__) for kind in _UPDATES.values()}


class Options(msgspec.Struct):
    window: int | float | None
    max_jump: int | float | None
    undirected: bool
    edges: bool
    witness: bool
    budget: int = DEFAULT_BUDGET


class About(msgspec.Struct):
    name: str
    options: Options
    patterns: dict[str, str]
    position: Annotated[int, msgspec.Meta(ge=0, le=2**62)]
    clock: int | float | None


class Opened(NamedTuple):
    about: About
    core: Core
    """Has the graph, and no patterns yet."""


def graph_entry(name: str, core: Core) -> bytes:
    with core.lock:
        core.guard.check()
        patterns = {pattern: plan.pattern.text for pattern, plan in core.plans.items()}
        about = About(
            name,
            msgspec.convert(core.options | {"budget": core.work.budget}, Options),
            patterns,
            core.graph.position,
            core.graph.clock,
        )
        searching = [pattern for pattern, plan in core.plans.items() if plan.pattern.searches]
        items = {
            pattern: [(True, item_of(event)) for event in core.removals(pattern)] for pattern in searching
        }
        return frame(GRAPH, about) + b"".join(graph_frames(core.graph)) + _reported_frame(name, core, items)


def events_entry(name: str, core: Core, events: Iterable[Event]) -> bytes:
    with core.lock:
        items: dict[str, list[tuple[bool, Item]]] = {own: [] for own in core.suspended() if own in core.plans}
        searching = {pattern for pattern, plan in core.plans.items() if plan.pattern.searches}
        for event in events if searching else ():
            if event.pattern in searching:
                items.setdefault(event.pattern, []).append((event.change == "added", item_of(event)))
        return _reported_frame(name, core, items)


def _reported_frame(name: str, core: Core, items: dict[str, list[tuple[bool, Item]]]) -> bytes:
    suspended = core.suspended()
    news = {
        pattern: (suspended.get(pattern), [(added, *map(packed, item)) for added, item in changes])
        for pattern, changes in items.items()
    }
    return frame(REPORTED, (name, news)) if news else b""


def _take_reported(core: Core, news: dict[str, Any]) -> None:
    for pattern, (suspended_at, changes) in news.items():
        reported = core.reported.setdefault(pattern, Reported())
        reported.suspended_at = msgspec.convert(suspended_at, int | None)
        for added, role, node, src, dst in changes:
            item = (msgspec.convert(role, str | None), unpacked_id(node), unpacked_id(src), unpacked_id(dst))
            if added:
                reported.items[item] = None
            else:
                reported.items.pop(item, None)


def updates_entry(name: str, updates: Iterable[AnyUpdate]) -> bytes:
    if isinstance(updates, Block):
        return frame(BLOCK, (name, _packed_block(updates)))
    return frame(UPDATES, (name, updates))


def last_mark(data: bytes) -> tuple[int, dict[str, Any]]:
    marks = [(end, payload) for kind, payload, end in frames(data) if kind == MARK]
    if not marks:
        raise StateError("the state is damaged or cut short")
    with as_state_faults():
        return marks[-1][0], msgspec.convert(content(marks[-1][1]), dict[str, Any])


def read_graphs(data: bytes, changes: Mapping[str, Any]) -> dict[str, Opened]:
    length, _ = last_mark(data)
    graphs: dict[str, Opened] = {}
    with as_state_faults():
        for kind, payload, _ in frames(data[:length]):
            if kind == GRAPH:
                about, reader = msgspec.convert(content(payload), About), GraphReader()
                core = _begin(about, msgspec.structs.replace(about.options, **changes))
                graphs[about.name] = Opened(about, core)
            elif kind in (NODES, EDGES):
                core.apply_batch((reader.nodes if kind == NODES else reader.edges)(content(payload)), True)
                core.graph.merged_edges = 0  # an edge is repeated here for each label that it brings
            elif kind in (UPDATES, BLOCK):
                name, news = content(payload)
                run = _block(*news) if kind == BLOCK else list(map(_update, news))
                graphs[name].core.apply_batch(run, True)
                graphs[name].core.graph.position += len(run)
            elif kind == REPORTED:
                name, news = content(payload)
                _take_reported(graphs[name].core, news)
            elif kind != MARK:
                raise ValueError(f"a frame is of the unknown kind {kind!r}")
    return graphs


@contextmanager
def as_state_faults() -> Iterator[None]:
    """Right checksums say nothing of the content, which can be wrong in any way."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise StateError(f"the state is not as its format says: {error!r:.200}") from None


def _begin(about: About, options: Options) -> Core:
    window, jump = (
        None if span is None else to_span(span, "a span") for span in (options.window, options.max_jump)
    )
    core = Core(
        options.undirected, window, jump, options.edges, options.witness, checked_budget(options.budget)
    )
    core.apply_batch([Compound(ts=about.clock)], True)
    core.graph.position = about.position
    return core


def _packed_block(block: Block) -> tuple[object, ...]:
    fields, props = (
        {key: packed_column(cells) for key, cells in some.items()} for some in (block.fields, block.props)
    )
    return fields, props, block.keeps_nulls, list(map(_packed_block, block.parts))


def _block(fields: dict[str, Any], props: dict[str, Any], keeps_nulls: bool, parts: list[Any]) -> Block:
    fields, props = ({key: unpacked_column(cells) for key, cells in some.items()} for some in (fields, props))
    if not set(fields["op"]) <= {None, "compound", "add_edge", "remove_edge", "add_node", "remove_node"}:
        raise ValueError("a row has an unknown op")
    return Block(fields, props, keeps_nulls, [_block(*part) for part in parts])


def _update(record: dict[str, Any]) -> object:
    kind = _UPDATES[record.pop("op")]
    if kind is Compound:
        record["updates"] = [_update(part) for part in record.get("updates", ())]
    if not _FIELDS[kind].issuperset(record):  # a removal may carry its add's fields
        record = {name: value for name, value in record.items() if name in _FIELDS[kind]}
    return kind(**record)
