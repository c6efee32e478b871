"""Avro's values, as JSON would have them. What Kafka Connect wrote comes out as its JSON converter's would,
so that a change of converter changes no id and no property."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import fastavro
from fastavro.read import LOGICAL_READERS

from ...items import RecordError
from .connect import plain_value
from .typed import as_in_json

_CONNECT = "tsim-connect"
_NESTING = ("type", "fields", "items", "values")


def _as_connect_json(value: Any, schema: Any, _: Any) -> Any:
    spelled = base64.b64encode(value).decode() if isinstance(value, bytes) else value
    return plain_value(spelled, {"name": schema.get("connect.name"), "parameters": schema})


LOGICAL_READERS.update(
    {f"{kind}-{_CONNECT}": _as_connect_json for kind in ("int", "long", "bytes", "string")}
)

# Avro's own times, by how many of them make a second. Python's datetime ends at the year 9999.
TIMES = {
    f"{zone}timestamp-{unit}": 1000**power
    for zone in ("", "local-")
    for power, unit in enumerate(["millis", "micros", "nanos"], 1)
}
LOGICAL_READERS.update(
    {f"long-{name}": lambda count, *_, per=per: count / per for name, per in TIMES.items()}
)
LOGICAL_READERS["int-date"] = lambda days, *_: days * 86_400.0


def time_fields(schema: Any) -> frozenset[str]:
    """Those of a record's own fields that are dates or timestamps, and so are read as seconds."""
    return frozenset(
        field["name"]
        for field in (schema.get("fields", ()) if isinstance(schema, dict) else ())
        for kind in (field["type"] if isinstance(field["type"], list) else [field["type"]])
        if isinstance(kind, dict) and kind.get("logicalType") in ("date", *TIMES)
    )


class Schema:
    def __init__(self, schema: Any, referred: Sequence[Any] = ()) -> None:
        """`referred` are the schemas whose names it uses, each after those that it needs itself."""
        named: dict[str, Any] = {}
        try:
            is_connects = isinstance(schema, dict) and "connect.name" in schema
            for other in referred:
                fastavro.parse_schema(_marked(other) if is_connects else other, named)
            self._parsed = fastavro.parse_schema(_marked(schema) if is_connects else schema, named)
        except Exception as error:  # it has a dozen ways to say so
            raise RecordError(f"its Avro schema is not valid: {error!r:.200}") from None
        self._name = schema["connect.name"] if is_connects else None

    def decode(self, data: bytes) -> Any:
        stream = io.BytesIO(data)
        value = self.read(stream)
        if stream.tell() < len(data):
            raise RecordError("the record is longer than its Avro schema says")
        return value

    def read(self, stream: io.BytesIO) -> Any:
        """Connect's records are wrapped, with the name by which Debezium's are known."""
        try:
            value = as_in_json(fastavro.schemaless_reader(stream, self._parsed, None))
        except Exception as error:
            raise RecordError(f"the record does not fit its Avro schema: {error!r:.200}") from None
        return {"schema": {"name": self._name}, "payload": value} if self._name else value


def _marked(schema: Any) -> Any:
    """Connect's own types, and its bytes, are left to `_as_connect_json`."""
    if isinstance(schema, list):
        return list(map(_marked, schema))
    if not isinstance(schema, dict):
        return {"type": schema, "logicalType": _CONNECT} if schema == "bytes" else schema
    if "name" not in schema and schema.get("type") in ("int", "long", "bytes", "string"):
        return schema | {"logicalType": _CONNECT}
    inner = {key: _marked(schema[key]) for key in _NESTING if key in schema}
    return schema | inner
