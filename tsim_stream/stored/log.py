"""Stored state as a whole: graphs, the updates that they have accepted since, and marks."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, Protocol, TypeVar, get_args

import msgspec

from ..core import Core, Run
from ..engine.work import DEFAULT_BUDGET, checked_budget
from ..errors import ShardError, StateError, UpdateError
from ..events import Event
from ..reported import Item, Reported, item_of
from ..tables.block import Block
from ..times import to_span
from ..updates import AnyUpdate, Compound, Update
from .frames import (
    BLOCK,
    EDGES,
    GRAPH,
    MARK,
    NODES,
    PIECE,
    REPORTED,
    UPDATES,
    Data,
    content,
    frame,
    frames,
    version_of,
)
from .graphs import GraphReader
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


class Holder(Protocol):
    """A matcher, with or without shards."""

    _core: Core

    def _apply_batch(self, run: Run, bulk: bool) -> list[Event]: ...

    def _frames(self) -> Iterator[bytes]: ...


H = TypeVar("H", bound=Holder)


def graph_entry(name: str, holder: Holder) -> Iterator[bytes]:
    core = holder._core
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
        yield frame(GRAPH, about)
        yield from holder._frames()
        yield _reported_frame(name, core, items)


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


def last_mark(data: Data) -> tuple[int, dict[str, Any]]:
    marks = [(end, payload) for kind, payload, end in frames(data) if kind == MARK]
    if not marks:
        raise StateError("the state is damaged or cut short")
    with as_state_faults():
        return marks[-1][0], msgspec.convert(content(marks[-1][1]), dict[str, Any])


def read_graphs(
    data: Data, changes: Mapping[str, Any], around: Callable[[Core], H]
) -> dict[str, tuple[About, H]]:
    """Each has its graph, and no patterns yet."""
    length, _ = last_mark(data)
    graphs: dict[str, tuple[About, H]] = {}
    for kind, payload, _ in frames(memoryview(data)[:length]):
        if kind == GRAPH:
            with as_state_faults():
                about = msgspec.convert(content(payload), About)
                core = _begin(msgspec.structs.replace(about.options, **changes))
            core.older_patterns = list(about.patterns) if version_of(data) < 3 else []
            holder = around(core)
        with as_state_faults():
            if kind == GRAPH:
                holder._apply_batch([Compound(ts=about.clock)], True)
                core.graph.position, reader = about.position, GraphReader()
                graphs[about.name] = about, holder
            elif kind == PIECE:
                reader = GraphReader()
            elif kind in (NODES, EDGES):
                holder._apply_batch((reader.nodes if kind == NODES else reader.edges)(content(payload)), True)
                core.graph.merged_edges = 0  # an edge is repeated here for each label that it brings
            elif kind in (UPDATES, BLOCK):
                name, news = content(payload)
                run = _unpacked_block(*news) if kind == BLOCK else list(map(_update, news))
                graphs[name][1]._apply_batch(run, True)
                graphs[name][1]._core.graph.position += len(run)
            elif kind == REPORTED:
                name, news = content(payload)
                _take_reported(graphs[name][1]._core, news)
            elif kind != MARK:
                raise ValueError(f"a frame is of the unknown kind {kind!r}")
    return graphs


@contextmanager
def as_state_faults() -> Iterator[None]:
    """Right checksums say nothing of the content, which can be wrong in any way."""
    try:
        yield
    except (MemoryError, ShardError):
        raise
    except UpdateError as error:
        raise StateError(f"the state holds an update that is refused: {error.cause}") from None
    except Exception as error:
        raise StateError(f"the state is not as its format says: {error!r:.200}") from None


def _begin(options: Options) -> Core:
    window, jump = (
        None if span is None else to_span(span, "a span") for span in (options.window, options.max_jump)
    )
    return Core(
        options.undirected, window, jump, options.edges, options.witness, checked_budget(options.budget)
    )


def _packed_block(block: Block) -> tuple[object, ...]:
    fields, props = (
        {key: packed_column(cells) for key, cells in some.items()} for some in (block.fields, block.props)
    )
    return fields, props, block.keeps_nulls, list(map(_packed_block, block.parts))


def _unpacked_block(
    fields: dict[str, Any], props: dict[str, Any], keeps_nulls: bool, parts: list[Any]
) -> Block:
    fields, props = ({key: unpacked_column(cells) for key, cells in some.items()} for some in (fields, props))
    if not set(fields["op"]) <= {None, "compound", "add_edge", "remove_edge", "add_node", "remove_node"}:
        raise ValueError("a row has an unknown op")
    return Block(fields, props, keeps_nulls, [_unpacked_block(*part) for part in parts])


def _update(record: dict[str, Any]) -> object:
    kind = _UPDATES[record.pop("op")]
    if kind is Compound:
        record["updates"] = [_update(part) for part in record.get("updates", ())]
    if not _FIELDS[kind].issuperset(record):  # a removal may carry its add's fields
        record = {name: value for name, value in record.items() if name in _FIELDS[kind]}
    return kind(**record)
