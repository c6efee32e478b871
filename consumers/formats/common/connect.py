"""Kafka Connect's wrapping, and its logical types, which JSON carries in disguise."""

import base64
import binascii
from decimal import Decimal
from typing import Any

from ...items import RecordError

_DECIMAL = "org.apache.kafka.connect.data.Decimal"
_DATES = ("org.apache.kafka.connect.data.Date", "io.debezium.time.Date")
_MAX_SCALE = 1000


def without_schema(record: Any) -> tuple[Any, Any]:
    """Kafka Connect's JSON converter may wrap a record. Returns the payload, and the schema or None."""
    if isinstance(record, dict) and "payload" in record and record.keys() <= {"schema", "payload"}:
        return record["payload"], record.get("schema")
    return record, None


def field_schema(schema: Any, name: str) -> dict[str, Any]:
    fields = schema.get("fields") if isinstance(schema, dict) else None
    listed = fields if isinstance(fields, list) else []
    return next((field for field in listed if isinstance(field, dict) and field.get("field") == name), {})


def plain_row(row: dict[str, Any], schema: Any) -> dict[str, Any]:
    """Decimals become numbers and dates epoch seconds. Most can be told only by the record's schema."""
    return {name: plain_value(value, field_schema(schema, name)) for name, value in row.items()}


def plain_value(value: Any, field: dict[str, Any]) -> Any:
    if isinstance(value, dict) and value.keys() == {"scale", "value"} and isinstance(value["value"], str):
        return _decimal(value["value"], value["scale"])
    if field.get("name") == _DECIMAL and isinstance(value, str):
        parameters = field.get("parameters")
        return _decimal(value, parameters.get("scale", 0) if isinstance(parameters, dict) else 0)
    return value * 86_400 if field.get("name") in _DATES and type(value) is int else value


def _decimal(encoded: str, scale: Any) -> int | float:
    """The digits are a big-endian two's complement integer, in base 64."""
    try:
        if len(encoded) > _MAX_SCALE or abs(int(scale)) > _MAX_SCALE:
            raise ValueError
        digits = int.from_bytes(base64.b64decode(encoded, validate=True), signed=True)
        return digits if int(scale) == 0 else float(Decimal(digits).scaleb(-int(scale)))
    except (ValueError, TypeError, binascii.Error):
        raise RecordError(f"cannot read the decimal {encoded!r:.60}") from None
