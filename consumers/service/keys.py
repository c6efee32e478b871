"""A Kafka record's key, as text and as the fields of a primary key."""

from typing import Any, NamedTuple

import msgspec

from ..formats.common.connect import plain_row, without_schema
from ..formats.common.debezium_events import Key
from ..items import RecordError
from .registry import Registry


class Keys(NamedTuple):
    registry: Registry
    identify: bool
    """A key may stand for a row. Otherwise it names a graph."""

    def text(self, data: bytes | None) -> str | None:
        """One that a schema came with is given as its value: as JSON, unless that is text."""
        if not data:
            return None
        if self.registry.is_framed(data) or data.startswith(b'{"schema":'):
            payload = self._unwrapped(data)[0]
            if payload is not None:
                return payload if isinstance(payload, str) else msgspec.json.encode(payload).decode()
        return data.decode(errors="backslashreplace")

    def of_row(self, data: bytes | None) -> Key | None:
        if not data:
            return None
        payload, schema = self._unwrapped(data)
        fields = plain_row(payload, schema) if isinstance(payload, dict) and self.identify else {}
        own = {name: value for name, value in fields.items() if not name.startswith("__")}
        return Key(self.text(data) or "", own or None)

    def is_debeziums(self, data: bytes | None) -> bool:
        """By its schema's name, which is that of the table."""
        schema = self._unwrapped(data)[1] if data else None
        return isinstance(schema, dict) and str(schema.get("name")).endswith(".Key")

    def _unwrapped(self, data: bytes) -> tuple[Any, Any]:
        """Nothing for a key that is neither JSON nor Avro, such as a bare number's bytes."""
        try:
            return without_schema(self.registry.value(data))
        except RecordError:
            return None, None
