"""Debezium's change events, whole or flattened, in one form."""

import base64
from typing import Any, NamedTuple

import msgspec

from ...mapping.times import in_seconds
from .connect import field_schema, plain_row
from .dialect import as_text, mapping

_PLACEHOLDER = "__debezium_unavailable_value"
UNAVAILABLE = (_PLACEHOLDER, base64.b64encode(_PLACEHOLDER.encode()).decode(), [_PLACEHOLDER])
"""The spellings of a large value that an update left as it was."""

Row = dict[str, Any]


class Key(NamedTuple):
    """A Kafka record's."""

    text: str
    fields: Row | None = None
    """If it is an object, and is to be taken for the row's identity."""


class Event(msgspec.Struct):
    op: str
    before: Row | None
    after: Row | None
    table: str | None
    prefix: str
    """Of the ids of its table's edges: two tables may both have a row 1."""
    ts_ms: Any
    key: Key | None = None

    def with_key(self, key: Key | None) -> "Event":
        """Beside its key, a delete has only zeros and 1970, unless the table is set to send more."""
        self.key = key
        if key and key.fields and self.op == "d":
            self.before = (self.before or {}) | key.fields
        return self


def commit_time(event: Event) -> int | float | None:
    return in_seconds(event.ts_ms, "ms") if type(event.ts_ms) is int else None


def event_of(payload: dict[str, Any], schema: Any, table: str | None) -> Event | None:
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
        return Event(payload["op"], before, after, table, prefix, source.get("ts_ms") or payload.get("ts_ms"))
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
        return Event("d", row, None, table, f"{table or ''}:", ts_ms)
    return Event(
        "c" if payload.get("__op") in ("c", "r") else "u", None, row, table, f"{table or ''}:", ts_ms
    )
