"""Ids and property values in JSON. What JSON would blur goes in an object whose one key is its type."""

import math
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID

from ..errors import StateError

_AS_TEXT: dict[type, tuple[Callable[[Any], str], Callable[[str], Any]]] = {
    float: (repr, float),
    bytes: (bytes.hex, bytes.fromhex),
    Decimal: (str, Decimal),
    Fraction: (str, Fraction),
    UUID: (str, UUID),
    date: (date.isoformat, date.fromisoformat),
    datetime: (datetime.isoformat, datetime.fromisoformat),
}
_READERS = {kind.__name__: read for kind, (_, read) in _AS_TEXT.items()}
_CONTAINERS: dict[str, Callable[[Any], Any]] = {"tuple": tuple, "frozenset": frozenset, "dict": dict}


def packed(value: Any) -> Any:
    kind = type(value)
    if (
        kind is str
        or kind is int
        or kind is bool
        or value is None
        or (kind is float and math.isfinite(value))
    ):
        return value
    if kind is list:
        return [packed(item) for item in value]
    if kind in _AS_TEXT:
        return {kind.__name__: _AS_TEXT[kind][0](value)}
    if kind is dict:
        return {"dict": [[packed(key), packed(item)] for key, item in value.items()]}
    if kind is tuple or kind is frozenset:
        return {kind.__name__: [packed(item) for item in value]}
    bases: tuple[Any, ...] = (str, int, float, tuple)
    for base in bases:  # such as an enum or a named tuple, which equals its plain value
        if isinstance(value, base):
            return packed(str.__str__(value) if base is str else base(value))
    raise StateError(f"an id or a property of type {kind.__name__} cannot be stored")


def unpacked(value: Any) -> Any:
    if type(value) is list:
        return [unpacked(item) for item in value]
    if type(value) is not dict:
        return value
    ((name, inner),) = value.items()
    return _CONTAINERS[name](unpacked(inner)) if name in _CONTAINERS else _READERS[name](inner)


def packed_props(props: dict[str, Any] | None) -> dict[str, Any] | None:
    return props and {name: packed(value) for name, value in props.items()}


def unpacked_props(props: dict[str, Any] | None) -> dict[str, Any] | None:
    return props and {name: unpacked(value) for name, value in props.items()}
