"""Ids and property values in JSON. What JSON would blur goes in an object whose one key is its type."""

import math
from array import array
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any
from uuid import UUID

from ..errors import StateError
from ..scalars import StoredNaN
from ..tables.block import Column, listed
from ..tables.texts import Texts

_MICROSECOND = timedelta(microseconds=1)
_AS_TEXT: dict[type, tuple[Callable[[Any], str], Callable[[str], Any]]] = {
    float: (repr, float),
    bytes: (bytes.hex, bytes.fromhex),
    Decimal: (str, Decimal),
    Fraction: (str, Fraction),
    UUID: (str, UUID),
    date: (date.isoformat, date.fromisoformat),
    datetime: (datetime.isoformat, datetime.fromisoformat),
    time: (time.isoformat, time.fromisoformat),
    timedelta: (lambda span: str(span // _MICROSECOND), lambda text: int(text) * _MICROSECOND),
}
_READERS = {kind.__name__: read for kind, (_, read) in _AS_TEXT.items()}
_CONTAINERS: dict[str, Callable[[Any], Any]] = {"tuple": tuple, "frozenset": frozenset, "dict": dict}


def packed(value: Any) -> Any:
    kind = type(value)
    if (
        value is None
        or kind is str
        or kind is int
        or kind is bool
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


def unpacked_id(value: Any) -> Any:
    return _keeping_nans(unpacked(value)) if type(value) is dict else value


def _keeping_nans(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_keeping_nans, value))
    return value if value == value else StoredNaN("nan")


def packed_column(cells: Column) -> Any:
    """Text in ASCII stays in one piece, so that no object is made for a cell."""
    if isinstance(cells, Texts) and cells.data.isascii():
        return {"text": cells.data[:-8].decode(), "bounds": cells.bounds()}
    return [packed(cell) for cell in listed(cells)]


def unpacked_column(column: Any) -> Column:
    if isinstance(column, list):
        return [unpacked(cell) for cell in column]
    text, bounds = column["text"].encode("ascii"), column["bounds"]
    if bounds != sorted(bounds) or (bounds[0], bounds[-1]) != (0, len(text)):
        raise ValueError("a column's bounds do not fit its text")
    return Texts(text, array("i", bounds))


def packed_props(props: dict[str, Any] | None) -> dict[str, Any] | None:
    return None if props is None else {name: packed(value) for name, value in props.items()}


def unpacked_props(props: dict[str, Any] | None) -> dict[str, Any] | None:
    return None if props is None else {name: unpacked(value) for name, value in props.items()}
