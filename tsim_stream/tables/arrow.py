"""From Arrow's arrays to columns of Python values.

arro3 takes in any Arrow data and converts between its types. Its own way to Python values costs more than
matching does, and it does not show an array's buffers; nanoarrow does, and the common types are read there.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from arro3.core import Array, DataType, RecordBatch, RecordBatchReader
from nanoarrow import c_array

from ..errors import TsimError
from . import cells
from .block import Column

_ROWS = 512  # few enough that a block's values stay in the processor's cache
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


def pieces(reader: RecordBatchReader) -> Iterator[RecordBatch]:
    while True:
        with arrow_faults():
            batch = next(reader, None)
        if batch is None:
            return
        for start in range(0, batch.num_rows, _ROWS):
            yield batch.slice(start, min(_ROWS, batch.num_rows - start))


def values(array: Array) -> Column:
    """A null or a NaN is None."""
    kind = array.type
    if DataType.is_string(kind):
        view = _view(array)
        bounds = memoryview(view.buffer(1))[view.offset : view.offset + view.length + 1]
        data = memoryview(view.buffer(2))[bounds[0] : bounds[-1]]
        return _with_nulls(cells.texts(bytes(data), bytes(bounds), view.length), array, view)
    if DataType.is_integer(kind) or DataType.is_float64(kind):
        view = _view(array)
        found = memoryview(view.buffer(1))[view.offset : view.offset + view.length].tolist()
        if DataType.is_float64(kind):
            cells.blank_out_nans(found)
        return _with_nulls(found, array, view)
    simpler = _simpler(array)
    if simpler is not None:
        return values(simpler)
    if array.field.metadata.get(b"ARROW:extension:name") == b"arrow.uuid":
        return [value and UUID(bytes=value) for value in array.to_pylist()]
    return array.to_pylist()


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
        return array.take(Array(list(range(len(array))), DataType.int32())).cast(DataType.string())
    if DataType.is_floating(kind):
        return array.cast(DataType.float64())
    if DataType.is_dictionary(kind):
        assert kind.value_type is not None
        return array.cast(kind.value_type)
    return None


def _view(array: Array) -> Any:
    return c_array(array).view()


def _with_nulls(column: Column, array: Array, view: Any) -> Column:
    if array.null_count:
        cells.blank_out(column, bytes(view.buffer(0)), view.offset)
    return column
