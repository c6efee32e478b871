"""Debezium's tables without a mapping file. Flags choose the columns, and a row may have no key to go by."""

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
from tsim_stream.tables.names import ColumnError, Columns

from ...items import RecordError
from ...mapping import usual
from ...mapping.times import Times, in_seconds, likely_unit
from ...settings import Reading
from .debezium_events import UNAVAILABLE, Event, Row, commit_time
from .dialect import as_text

_MAX_SHAPES = 1000


class FlaggedTables:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._chooser = usual.chooser(reading)
        self._times = Times(reading, in_table=False)
        self._labels = {
            table: label or table
            for table, _, label in (text.partition("=") for text in reading.node_table or ())
        }
        self._shapes: dict[tuple[bool, tuple[str, ...]], Columns] = {}

    def notes(self) -> list[str]:
        described = [
            " ".join(f"{part}={'+'.join(names)}" for part, names in columns.items())
            for columns in self._shapes.values()
        ]
        return list(dict.fromkeys(described))[:5]

    def update(self, event: Event) -> Update:
        label = self._labels.get(event.table or "") or self._labels.get(event.prefix[:-1])
        if event.op == "t":
            return Purge(label=label) if label else Purge(id_prefix=event.prefix)
        row = event.before if event.op == "d" else event.after
        assert row
        if label:
            return self._node(event, row, label)
        if event.op == "d":
            return self._removal(event, row)
        added = self._edge(event, row)
        if event.op != "u" or isinstance(added, RemoveEdge):
            return added
        old = self._ends_of(row) | (event.before or {})
        if self._key_values(event, row) and self._key(event, old) in (None, self._key(event, row)):
            return added  # its key is the same, so it replaces the old edge
        return Compound([self._removal(event, old), added])

    def _columns(self, row: Row, of_nodes: bool = False) -> Columns:
        shape = (of_nodes, tuple(row))
        if shape not in self._shapes:
            if len(self._shapes) > _MAX_SHAPES:
                self._shapes.clear()
            names = list(row)
            with usual.as_bad_record():
                found = self._chooser.of_nodes(names) if of_nodes else self._chooser.of_edges(names, False)
            self._shapes[shape] = {part: chosen for part, chosen in found.items() if part != "op"}
        return self._shapes[shape]

    def _ends_of(self, row: Row) -> Row:
        columns = self._columns(row)
        return {name: row[name] for part in ("src", "dst", "type") for name in columns.get(part, ())}

    def _text(self, row: Row, part: str) -> str | None:
        names = self._columns(row, part.startswith("node")).get(part)
        if not names or row[names[0]] is None or row[names[0]] in UNAVAILABLE:
            return None
        return as_text(row[names[0]], f"column {names[0]!r}")

    def _key_values(self, event: Event, row: Row) -> list[Any]:
        """The record's own key, unless --id says otherwise, or the graph has edges that were named without
        it."""
        if event.key and event.key.fields and self._reading.id is None and not self._reading.as_format_1:
            return list(event.key.fields.values())
        return [row[name] for name in self._columns(row).get("id", ())]

    def _key(self, event: Event, row: Row) -> str | None:
        values = self._key_values(event, row)
        if not values or None in values:
            return None
        return event.prefix + (str(values[0]) if len(values) == 1 else msgspec.json.encode(values).decode())

    def _node(self, event: Event, row: Row, label: str) -> Update:
        node = self._text(row, "node_id")
        if node is None:
            raise RecordError(f"the row has no node id; give --node-id. Its columns are {list(row)!r:.200}")
        [column] = self._columns(row, True)["node_id"]
        if event.key and event.key.fields and column not in event.key.fields:
            self._reading.warn(
                f"table {event.table}: its nodes go by {column!r}, which is not its key, so deletes "
                "find them "
                "only under REPLICA IDENTITY FULL; give its key with --node-id"
            )
        if event.op == "d":
            return RemoveNode(node)
        props = {name: value for name, value in row.items() if value not in UNAVAILABLE}
        labels = [label, *filter(None, [self._text(row, "node_label")])]
        if len(props) < len(row):
            return Compound([AddNode(node, labels), PatchNode(node, props=props)])
        return AddNode(node, labels, props)

    def _edge(self, event: Event, row: Row) -> Update:
        columns = self._columns(row)
        if "src" not in columns or "dst" not in columns or (self._reading.id and "id" not in columns):
            try:
                self._chooser.of_edges(list(row))
            except ColumnError as error:
                hint = f". If the table holds nodes, give --node-table {event.table}" if event.table else ""
                raise RecordError(f"{error}{hint}") from None
        for part in ("ts", "type"):
            if getattr(self._reading, part) and part not in columns:
                self._reading.warn(f"table {event.table} has no column for --{part}")
        taken = {name for names in columns.values() for name in names}
        props = {name: value for name, value in row.items() if name not in taken and value not in UNAVAILABLE}
        src, dst, kind = (self._text(row, part) for part in ("src", "dst", "type"))
        edge_id = self._key(event, row) or _content_key(event, row)
        ts = self._time(row[columns["ts"][0]]) if "ts" in columns else commit_time(event)
        if any(value in UNAVAILABLE for value in row.values()):
            return PatchEdge(edge_id, src, dst, kind if "type" in columns else event.table, props, ts)
        if src is None or dst is None:  # a row that points nowhere is no edge, and ends the one it was
            return RemoveEdge(id=edge_id)
        labels = self._text(row, "src_label"), self._text(row, "dst_label")
        return AddEdge(src, dst, kind or event.table, props, edge_id, *labels, ts)

    def _removal(self, event: Event, row: Row) -> Update:
        """By key; or by the whole row; or, if its ends are all that the row gives, by those."""
        key = self._key(event, row)
        if key is not None:
            return RemoveEdge(id=key)
        src, dst, ends = self._text(row, "src"), self._text(row, "dst"), self._ends_of(row)
        self._reading.warn(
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
        if value and 10_000 < value < 60_000 and not self._reading.time_unit:
            self._reading.warn(
                "a time column may be a DATE, in days, which only the record's schema can tell"
            )
        return None if value is None else in_seconds(value, self._reading.time_unit or likely_unit(value))


def _content_key(event: Event, row: Row) -> str:
    return event.prefix + msgspec.json.encode(row, order="sorted").decode()
