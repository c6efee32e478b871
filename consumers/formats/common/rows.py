"""Decoded records, with nested fields, as columns."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import msgspec

from tsim_stream.tables.records import columns_of_dicts, columns_of_structs

from ...items import MAX_COLUMNS, Places, RecordError, Records

_OBJECTS = msgspec.json.Decoder(dict[str, Any])
_LEAF: Any = str | int | float | bool | list[Any] | None
_MAX_LESSONS = 100
_MAX_FIELDS = 200
_MAX_DEPTH = 8

_Tree = dict[str, Any]
"""Each field, with the tree of those nested in it, or None."""


def records_of(rows: list[dict[str, Any]], places: Places | None = None) -> Records:
    columns = columns_of_dicts(rows, MAX_COLUMNS)
    if columns is None:
        raise RecordError(f"the record has more than {MAX_COLUMNS:,} fields")
    return Records(places or Places("", range(len(rows)), lambda _: b""), dict(columns))


class RowDecoder:
    """Reads JSON objects, one a line. Most logs keep to the fields that they have shown, and a decoder made
    for just those is twice as quick as one that makes a dict of each. It is made anew for a new field."""

    def __init__(self) -> None:
        self._seen: _Tree | None = {}  # None once the fields have proved too various
        self._lessons = 0
        self._decoder: Any = None

    def columns(self, lines: bytes) -> tuple[int, dict[str, Any]]:
        """With how many rows there are. Raises ValueError if a line is no object."""
        if self._decoder is not None and self._seen is not None:
            with suppress(msgspec.ValidationError):
                structs = self._decoder.decode_lines(lines)
                return len(structs), dict(_unnested(structs, self._seen, ""))
        rows = _OBJECTS.decode_lines(lines)
        columns = records_of(rows).columns
        self._learn(rows)
        return len(rows), columns

    def _learn(self, rows: list[dict[str, Any]]) -> None:
        if self._seen is None:
            return
        self._lessons += 1
        try:
            for row in rows:
                _grow(self._seen, row, 0)
            names = [name for name, _ in _unnested([], self._seen, "")]
            if self._lessons > _MAX_LESSONS or len(names) > _MAX_FIELDS or len(set(names)) < len(names):
                raise ValueError
            self._decoder = msgspec.json.Decoder(_struct(self._seen))
        except ValueError:
            self._seen = None


def _grow(tree: _Tree, row: dict[str, Any], depth: int) -> None:
    for name, value in row.items():
        if not isinstance(value, dict):
            if tree.setdefault(name, None) is not None and value is not None:
                raise ValueError
        elif depth == _MAX_DEPTH:
            raise ValueError
        else:
            inner = tree[name] = tree.get(name) or {}
            _grow(inner, value, depth + 1)


def _struct(tree: _Tree) -> Any:
    fields = [
        (f"_{at}", _LEAF if inner is None else _struct(inner) | None, msgspec.field(default=None, name=name))
        for at, (name, inner) in enumerate(tree.items())
    ]
    return msgspec.defstruct("Row", fields, forbid_unknown_fields=True, gc=False)


def _unnested(structs: list[Any], tree: _Tree, prefix: str) -> Iterator[tuple[str, list[Any]]]:
    columns = columns_of_structs(structs)
    for name, inner in tree.items():
        column = columns.get(name) or [None] * len(structs)
        yield from (
            [(prefix + name, column)] if inner is None else _unnested(column, inner, f"{prefix}{name}.")
        )
