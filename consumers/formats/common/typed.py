"""Values of the formats that have types, as JSON would have them."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from tsim_stream.times import as_number


def as_in_json(value: Any) -> Any:
    """So that a table means what its rows would as JSON: in a pattern, a journal or a Kafka topic."""
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, (float, Decimal)):
        if value != value:
            return None
        return int(value) if isinstance(value, Decimal) and value == int(value) else float(value)
    if isinstance(value, (date, timedelta)):
        return as_number(value)
    if isinstance(value, dict):
        return {str(name): as_in_json(item) for name, item in value.items()}
    if isinstance(value, (list, tuple)):
        return list(map(as_in_json, value))
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeError:
            return value.hex()
    return str(value)
