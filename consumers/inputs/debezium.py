"""Debezium's change events, whole or flattened. No record's meaning depends on an earlier one."""

import base64
from typing import Any

import msgspec

from tsim_stream import (
    AddEdge,
    AddNode,
    Compound,
    PatchEdge,
    PatchNode,
    Purge,
    RemoveEdge,
    RemoveNode,
    Update,
)

from .columns import Columns, edge_columns, node_columns
from .connect import field_schema, plain_row
from .items import NOTHING, RecordError
from .options import Options
from .records import Dialect, as_text, mapping, without_schema
from .times import Times, in_seconds, likely_unit

_UNAVAILABLE = "__debezium_unavailable_value"
_UNCHANGED = (_UNAVAILABLE, base64.b64encode(_UNAVAILABLE.encode()).decode(), [_UNAVAILABLE])
_MAX_SHAPES = 1000

Row = dict[str, Any]


class _Event(msgspec.Struct):
    op: str
    before: Row | None
    after: Row | None
    table: str | None
    prefix: str
    """Of the ids of its table's edges: two tables may both have a row 1."""
    ts_ms: Any


class Debezium(Dialect):
    def __init__(self, options: Options) -> None:
        self._options = options
        self._times = Times(options, in_table=False)
        self._labels = {
            table: label or table
            for table, _, label in (text.partition("=") for text in options.node_tables or ())
        }
        self._shapes: dict[tuple[bool, tuple[str, ...]], Columns] = {}

    def notes(self) -> list[str]:
        described = [
            " ".join(f"{part}={'+'.join(names)}" for part, names in columns.items())
            for columns in self._shapes.values()
        ]
        return ["Debezium", *list(dict.fromkeys(described))[:5]]

    def update(self, record: Any) -> Update:
        payload, schema = without_schema(record)
        event = None if payload is None else _event(mapping(payload, "a record"), schema, self._options.table)
        if event is None or event.op == "m":
            return NOTHING
        if event.op not in ("c", "r", "u", "d", "t"):
            raise RecordError(f"unknown op {event.op!r:.60}; Debezium's are c, r, u, d, t and m")
        label = self._labels.get(event.table or "") or self._labels.get(event.prefix[:-1])
        if event.op == "t":
            return Purge(label=label) if label else Purge(id_prefix=event.prefix)
        row = event.before if event.op == "d" else event.after
        if not row:
            needs = (
                "before; give the table a primary key, or REPLICA IDENTITY FULL"
                if event.op == "d"
                else "after"
            )
            raise RecordError(f"op {event.op} needs {needs}")
        if label:
            return self._node(event, row, label)
        if event.op == "d":
            return self._removal(event, row)
        added = self._edge(event, row)
        if event.op != "u" or isinstance(added, RemoveEdge):
            return added
        old = self._ends_of(row) | (event.before or {})
        if "id" in self._columns(row) and self._key(event, old) in (None, self._key(event, row)):
            return added  # its key is the same, so it replaces the old edge
        return Compound([self._removal(event, old), added])

    def _columns(self, row: Row, of_nodes: bool = False) -> Columns:
        shape = (of_nodes, tuple(row))
        if shape not in self._shapes:
            if len(self._shapes) > _MAX_SHAPES:
                self._shapes.clear()
            names = list(row)
            found = (
                node_columns(names, self._options) if of_nodes else edge_columns(names, self._options, False)
            )
            self._shapes[shape] = {part: chosen for part, chosen in found.items() if part != "op"}
        return self._shapes[shape]

    def _ends_of(self, row: Row) -> Row:
        columns = self._columns(row)
        return {name: row[name] for part in ("src", "dst", "type") for name in columns.get(part, ())}

    def _text(self, row: Row, part: str) -> str | None:
        names = self._columns(row, part.startswith("node")).get(part)
        if not names or row[names[0]] is None or row[names[0]] in _UNCHANGED:
            return None
        return as_text(row[names[0]], f"column {names[0]!r}")

    def _key(self, event: _Event, row: Row) -> str | None:
        values = [row[name] for name in self._columns(row).get("id", ())]
        if not values or None in values:
            return None
        return event.prefix + (str(values[0]) if len(values) == 1 else msgspec.json.encode(values).decode())

    def _node(self, event: _Event, row: Row, label: str) -> Update:
        node = self._text(row, "node_id")
        if node is None:
            raise RecordError(f"the row has no node id; give --node-id. Its columns are {list(row)!r:.200}")
        if event.op == "d":
            return RemoveNode(node)
        props = {name: value for name, value in row.items() if value not in _UNCHANGED}
        labels = [label, *filter(None, [self._text(row, "node_label")])]
        if len(props) < len(row):
            return Compound([AddNode(node, labels), PatchNode(node, props=props)])
        return AddNode(node, labels, props)

    def _edge(self, event: _Event, row: Row) -> Update:
        columns = self._columns(row)
        if "src" not in columns or "dst" not in columns or (self._options.id and "id" not in columns):
            try:
                edge_columns(list(row), self._options)
            except RecordError as error:
                hint = f". If the table holds nodes, give --node-table {event.table}" if event.table else ""
                raise RecordError(f"{error}{hint}") from None
        for part in ("ts", "type"):
            if getattr(self._options, part) and part not in columns:
                self._options.warn(f"table {event.table} has no column for --{part}")
        taken = {name for names in columns.values() for name in names}
        props = {name: value for name, value in row.items() if name not in taken and value not in _UNCHANGED}
        src, dst, kind = (self._text(row, part) for part in ("src", "dst", "type"))
        edge_id = self._key(event, row) or _content_key(event, row)
        ts = self._time(row[columns["ts"][0]]) if "ts" in columns else _commit_time(event)
        if any(value in _UNCHANGED for value in row.values()):
            return PatchEdge(edge_id, src, dst, kind if "type" in columns else event.table, props, ts)
        if src is None or dst is None:  # a row that points nowhere is no edge, and ends the one it was
            return RemoveEdge(id=edge_id)
        labels = self._text(row, "src_label"), self._text(row, "dst_label")
        return AddEdge(src, dst, kind or event.table, props, edge_id, *labels, ts)

    def _removal(self, event: _Event, row: Row) -> Update:
        """By key; or by the whole row; or, if its ends are all that the row gives, by those."""
        key = self._key(event, row)
        if key is not None:
            return RemoveEdge(id=key)
        src, dst, ends = self._text(row, "src"), self._text(row, "dst"), self._ends_of(row)
        self._options.warn(
            f"table {event.table} has no id column, so a changed row is found by its values or its ends; "
            "unless those identify it, give its key with --id"
        )
        if not src or not dst:
            raise RecordError(f"cannot tell which edge {row!r:.100} was; give the table's key with --id")
        if any(value for name, value in row.items() if name not in ends):
            return RemoveEdge(id=_content_key(event, row))
        return RemoveEdge(src, dst, self._text(row, "type") or event.table)

    def _time(self, value: Any) -> int | float | None:
        """Columns differ in their units, so each number is taken by its own size."""
        if isinstance(value, str):
            return self._times.from_text(value)
        if isinstance(value, bool) or not isinstance(value, (int, float, type(None))):
            raise RecordError(f"cannot read the time {value!r:.60}")
        if value and 10_000 < value < 60_000 and not self._options.time_unit:
            self._options.warn(
                "a time column may be a DATE, in days, which only the record's schema can tell"
            )
        return None if value is None else in_seconds(value, self._options.time_unit or likely_unit(value))


def _content_key(event: _Event, row: Row) -> str:
    return event.prefix + msgspec.json.encode(row, order="sorted").decode()


def _commit_time(event: _Event) -> int | float | None:
    return in_seconds(event.ts_ms, "ms") if type(event.ts_ms) is int else None


def _event(payload: dict[str, Any], schema: Any, table: str | None) -> _Event | None:
    """None for the records around the changes: heartbeats, transaction marks and schema changes."""
    if "op" in payload and ({"before", "after"} & payload.keys() or isinstance(payload.get("source"), dict)):
        source = mapping(payload.get("source") or {}, "source")
        table = None if source.get("table") is None else as_text(source["table"], "source.table")
        before, after = (
            None
            if payload.get(name) is None
            else plain_row(mapping(payload[name], name), field_schema(schema, name))
            for name in ("before", "after")
        )
        prefix = (
            ".".join(str(name) for name in (source.get("schema") or source.get("db"), table) if name) + ":"
        )
        return _Event(
            payload["op"], before, after, table, prefix, source.get("ts_ms") or payload.get("ts_ms")
        )
    if (
        payload.keys() <= {"ts_ms"}
        or {"ddl", "source"} <= payload.keys()
        or {"status", "event_count"} <= payload.keys()
    ):
        return None
    row = plain_row({name: value for name, value in payload.items() if not name.startswith("__")}, schema)
    table = table if payload.get("__table") is None else as_text(payload["__table"], "__table")
    ts_ms = payload.get("__source_ts_ms") or payload.get("__ts_ms")
    if payload.get("__deleted") in ("true", True) or payload.get("__op") == "d":
        return _Event("d", row, None, table, f"{table or ''}:", ts_ms)
    return _Event(
        "c" if payload.get("__op") in ("c", "r") else "u", None, row, table, f"{table or ''}:", ts_ms
    )
