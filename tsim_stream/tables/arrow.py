"""From Arrow's arrays to columns of Python values.

arro3 takes in any Arrow data and converts between its types. Its own way to Python values costs more than
matching does, and it does not show an array's buffers; nanoarrow does, and the common types are read there.
"""

import re
import struct
import sys
from array import array as array_of
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from itertools import islice
from typing import Any
from uuid import UUID

import msgspec
from arro3.core import Array, Buffer, DataType, Field, RecordBatch, RecordBatchReader, Schema
from nanoarrow import c_array

from ..errors import TsimError
from . import cells
from .block import Column
from .texts import Texts

_ROWS = 4096
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


class ArrowError(TsimError):
    pass


@contextmanager
def arrow_faults() -> Iterator[None]:
    """arro3 raises plain Exceptions, and for some damaged files a BaseException of its own."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit, GeneratorExit, MemoryError, TsimError):
        raise
    except BaseException as error:
        raise ArrowError(f"{error!s:.300}") from error


def opened(table: Any) -> RecordBatchReader:
    """polars gives a column of nothing but nulls a buffer, for which arro3 would refuse the whole batch."""
    polars = sys.modules.get("polars")
    if polars is not None and isinstance(table, polars.DataFrame):
        table = table.cast({polars.Null: polars.Boolean})
    return RecordBatchReader.from_arrow(table)


def pieces(reader: RecordBatchReader) -> Iterator[RecordBatch]:
    ranges = {name: numbers for name, numbers in _pandas_index(reader.schema).items() if numbers is not None}
    done = 0
    while True:
        with arrow_faults():
            batch = next(reader, None)
        if batch is None:
            return
        for start in range(0, batch.num_rows, _ROWS):
            piece = batch.slice(start, min(_ROWS, batch.num_rows - start))
            for name, numbers in ranges.items():
                with arrow_faults():
                    piece = piece.append_column(
                        name, Array(list(numbers[done : done + piece.num_rows]), DataType.int64())
                    )
            done += piece.num_rows
            yield piece


def _pandas_index(schema: Schema) -> dict[str, range | None]:
    """Its levels that have names. One that merely counts is no column, but a note of its range."""
    try:
        levels = msgspec.json.decode(schema.metadata[b"pandas"])["index_columns"]
        return {level: None for level in levels if level in schema.names} | {
            str(level["name"]): range(level["start"], level["stop"], level["step"])
            for level in levels
            if isinstance(level, dict) and level["name"] not in (None, *schema.names)
        }
    except (LookupError, TypeError, ValueError):
        return {}


def column_names(schema: Schema) -> list[str]:
    """A data frame's index comes first. One without a name is no column to its user."""
    index = _pandas_index(schema)
    names = [*index, *(name for name in schema.names if name not in index)]
    names = [name for name in names if not re.fullmatch(r"__index_level_\d+__", name)]
    if len(set(names)) < len(names):
        raise ArrowError(f"two columns are named {next(name for name in names if names.count(name) > 1)!r}")
    if not names:
        raise ArrowError("the table has no columns")
    return names


def values(array: Array) -> Column:
    """A null or a NaN is None."""
    kind = array.type
    if DataType.is_string(kind):
        texts = _texts(array)
        if not array.null_count and not texts.gaps():
            return texts
        return _with_nulls([text or "" for text in texts], array, _view(array))
    if DataType.is_integer(kind) or DataType.is_float64(kind):
        view = _view(array)
        found = memoryview(view.buffer(1))[view.offset : view.offset + view.length].tolist()
        if DataType.is_float64(kind):
            cells.blank_out_nans(found)
        return _with_nulls(found, array, view)
    if kind == DataType.month_day_nano_interval():  # DuckDB's, which takes a month for 30 days
        view = _view(array)
        parts = islice(
            struct.iter_unpack("<iiq", bytes(view.buffer(1))), view.offset, view.offset + view.length
        )
        return _with_nulls(
            [timedelta(30 * months + days, 0, nanos // 1000) for months, days, nanos in parts], array, view
        )
    simpler = _simpler(array)
    if simpler is not None:
        return values(simpler)
    if array.field.metadata.get(b"ARROW:extension:name") == b"arrow.uuid":
        return [value and UUID(bytes=value) for value in array.to_pylist()]
    return array.to_pylist()


def is_simple(array: Array) -> bool:
    """`times` gives nothing but text, numbers and booleans of it."""
    kinds = (
        DataType.is_string,
        DataType.is_large_string,
        DataType.is_string_view,
        DataType.is_integer,
        DataType.is_floating,
        DataType.is_boolean,
    )
    kind = array.type.value_type if DataType.is_dictionary(array.type) else array.type
    return is_temporal(array) or (kind is not None and any(is_kind(kind) for is_kind in kinds))


def is_temporal(array: Array) -> bool:
    return DataType.is_timestamp(array.type) or DataType.is_date(array.type)


def times(array: Array) -> Column:
    """As `values`, but a timestamp or a date is its epoch seconds, and no datetime is made."""
    if DataType.is_date(array.type):
        array = array.cast(DataType.timestamp("s"))
    if not DataType.is_timestamp(array.type):
        return values(array)
    return cells.in_seconds(values(array.cast(DataType.int64())), _PER_SECOND[array.type.time_unit or "s"])


def _simpler(array: Array) -> Array | None:
    kind = array.type
    if DataType.is_large_string(kind) or DataType.is_string_view(kind):
        own = Array(
            memoryview(array_of("i", range(len(array))))
        )  # a slice's cast would copy all its table's text
        return array.take(own).cast(DataType.string())
    if DataType.is_floating(kind):
        return array.cast(DataType.float64())
    if DataType.is_dictionary(kind) or DataType.is_run_end_encoded(kind):
        assert kind.value_type is not None
        return array.cast(kind.value_type)
    return None


def _texts(array: Array) -> Texts:
    view = _view(array)
    bounds = memoryview(view.buffer(1))[view.offset : view.offset + view.length + 1]
    return Texts(bytes(memoryview(view.buffer(2))[bounds[0] : bounds[-1]]), bounds)


def _view(array: Array) -> Any:
    return c_array(array).view()


def _with_nulls(column: list[Any], array: Array, view: Any) -> Column:
    if array.null_count:
        cells.blank_out(column, bytes(view.buffer(0)), view.offset)
    return column


def delimited(data: bytes, separator: str, width: int, rows: int) -> list[Texts]:
    """The first so many rows of CSV, as columns of text."""
    from arro3.io import read_csv

    with arrow_faults():
        reader = read_csv(
            Buffer(data), _text_schema(width), has_header=False, batch_size=rows, delimiter=separator
        )
        return [_texts(column) for batch in islice(reader, 1) for column in batch.columns]


@cache
def _text_schema(width: int) -> Schema:
    return Schema([Field(str(at), DataType.string(), nullable=True) for at in range(width)])
