"""What passes between the coordinator and the shards: MessagePack, with values as stored state has them."""

import sys
from typing import Any

import msgspec

from ..errors import StateError, UpdateError
from ..events import Event, Served
from ..graph.changes import ADD_EDGE, ADD_NODE, COMPOUND, PATCH_EDGE, PATCH_NODE, PURGE, REMOVE_EDGE, Change
from ..scalars import plain
from ..stored.values import (
    packed,
    packed_column,
    packed_props,
    unpacked,
    unpacked_column,
    unpacked_id,
    unpacked_props,
)
from ..tables.block import Block, Column
from ..tables.texts import Texts
from ..updates import AddEdge, AddNode, Compound, PatchEdge, PatchNode, Purge, RemoveEdge, RemoveNode

_LARGE_INT = 1


def encode(value: object) -> bytes:
    try:
        try:
            return msgspec.msgpack.encode(value, enc_hook=plain)
        except OverflowError:
            return msgspec.msgpack.encode(_without_large_ints(value), enc_hook=plain)
    except (TypeError, ValueError, RecursionError) as error:
        raise UpdateError(f"it cannot be sent to a shard: {error}") from None


def decode(data: bytes | msgspec.Raw) -> Any:
    return msgspec.msgpack.decode(data, ext_hook=lambda _, digits: int(bytes(digits), 16))


def _without_large_ints(value: object) -> object:
    if isinstance(value, dict):
        return {key: _without_large_ints(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return list(map(_without_large_ints, value))
    if isinstance(value, int) and value.bit_length() > 63:
        return msgspec.msgpack.Ext(_LARGE_INT, b"%x" % value)
    return value


def block_row(block: Block) -> list[object]:
    fields, props = (
        {name: column_row(cells) for name, cells in some.items()} for some in (block.fields, block.props)
    )
    return [fields, props, block.keeps_nulls, list(map(block_row, block.parts))]


def block_of(row: list[Any]) -> Block:
    fields, props = ({name: column_of(cells) for name, cells in some.items()} for some in row[:2])
    return Block(fields, props, row[2], list(map(block_of, row[3])))


def column_row(cells: Column) -> object:
    """Text goes as it lies in memory, and a word that fills a column goes once."""
    if isinstance(cells, Texts):
        return {"data": memoryview(cells.data)[:-8], "bounds": cells.raw_bounds()}
    if cells and type(cells[0]) is str and set(map(type, cells)) == {str} and len(set(cells)) == 1:
        return {"word": cells[0], "size": len(cells)}
    return packed_column(cells)


def column_of(row: Any) -> Column:
    if isinstance(row, list):
        return unpacked_column(row)
    if "word" in row:
        return [sys.intern(row["word"])] * int(row["size"])
    return Texts(row["data"], memoryview(row["bounds"]).cast("i"))


def raw(value: object) -> object:
    """Encoded now, to be part of a larger value later."""
    return msgspec.Raw(encode(value))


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
