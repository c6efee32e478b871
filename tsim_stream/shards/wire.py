"""What passes between the coordinator and the shards: JSON, with values as stored state has them."""

from typing import Any

import msgspec

from ..errors import StateError, UpdateError
from ..events import Event, Served
from ..graph.changes import ADD_EDGE, ADD_NODE, COMPOUND, PATCH_EDGE, PATCH_NODE, PURGE, REMOVE_EDGE, Change
from ..scalars import plain
from ..stored.values import packed, packed_props, unpacked, unpacked_id, unpacked_props
from ..updates import AddEdge, AddNode, Compound, PatchEdge, PatchNode, Purge, RemoveEdge, RemoveNode


def encode(value: object) -> bytes:
    try:
        return msgspec.json.encode(value, enc_hook=plain)
    except (TypeError, ValueError, RecursionError) as error:
        raise UpdateError(f"it cannot be sent to a shard: {error}") from None


def decode(data: bytes) -> Any:
    return msgspec.json.decode(data)


def change_row(change: Change) -> list[object]:
    """Its op, its time, and its update's other fields in their order."""
    try:
        return [change.op, change.time(), *_fields(change)]
    except StateError as error:
        raise UpdateError(f"{error}, and so cannot be sent to a shard") from None


def _fields(change: Change) -> list[object]:
    op = change.op
    if op == COMPOUND:
        return [[change_row(part) for part in change.parts or []]]
    if op == PURGE:
        return [min(change.lost_labels or [None], key=str), change.id]
    id = packed(change.id)
    if op == REMOVE_EDGE:
        return (
            [None, None, None, id]
            if id is not None
            else [packed(change.src), packed(change.dst), change.type, id]
        )
    if op == ADD_EDGE or op == PATCH_EDGE:
        ends = [packed(change.src), packed(change.dst), change.type, packed_props(change.props)]
        return [*ends, id, change.src_label, change.dst_label] if op == ADD_EDGE else [id, *ends]
    if op != ADD_NODE and op != PATCH_NODE:
        return [id]
    labels = None if change.labels is None else list(change.labels)
    return [
        id,
        labels,
        packed_props(change.props),
        list(change.lost_labels or []) if op == PATCH_NODE else None,
    ]


def update_of(row: list[Any]) -> object:
    op, ts = row[0], row[1]
    if op == ADD_EDGE:
        src, dst, props, id = (
            unpacked_id(row[2]),
            unpacked_id(row[3]),
            unpacked_props(row[5]),
            unpacked_id(row[6]),
        )
        return AddEdge(src, dst, row[4], props, id, row[7], row[8], ts)
    if op == REMOVE_EDGE:
        return RemoveEdge(unpacked_id(row[2]), unpacked_id(row[3]), row[4], unpacked_id(row[5]), ts)
    if op == COMPOUND:
        parts: list[Any] = [update_of(part) for part in row[2]]
        return Compound(parts, ts)
    if op == PURGE:
        return Purge(row[2], row[3], ts)
    id = unpacked_id(row[2])
    if op == PATCH_EDGE:
        return PatchEdge(id, unpacked_id(row[3]), unpacked_id(row[4]), row[5], unpacked_props(row[6]), ts)
    if op == ADD_NODE or op == PATCH_NODE:
        kind: Any = AddNode if op == ADD_NODE else PatchNode
        return kind(id, row[3], unpacked_props(row[4]), row[5], ts)
    return RemoveNode(id, ts)


def event_row(event: Event) -> list[object]:
    """Without its position and time, which the coordinator knows."""
    witness = None
    if event.witness is not None:
        witness = [[own.role, own.side, packed(own.nodes), packed(own.path)] for own in event.witness]
    ids = [packed(event.node), packed(event.src), packed(event.dst)]
    return [event.pattern, event.change, event.role, *ids, packed_props(event.values), witness]


def event_of(row: list[Any], update: int, ts: Any) -> Event:
    witness = None
    if row[7] is not None:
        witness = tuple([Served(own[0], own[1], unpacked(own[2]), unpacked(own[3])) for own in row[7]])
    return Event(
        pattern=row[0],
        change=row[1],
        role=row[2],
        node=unpacked_id(row[3]),
        src=unpacked_id(row[4]),
        dst=unpacked_id(row[5]),
        update=update,
        ts=ts,
        values=unpacked_props(row[6]),
        witness=witness,
    )
