"""The loops over a column's cells, which are worth compiling."""

from typing import Any

from librt.strings import read_i32_le
from mypy_extensions import i64

from ..iso import iso_seconds
from ..uncompiled import widen
from .block import Column


def texts(data: bytes, offsets: bytes, count: i64) -> Column:
    """Arrow's layout: cell i is the UTF-8 between offset i and the next. `data` begins at the first's."""
    found: Column = [None] * int(count)
    base = widen(read_i32_le(offsets, 0))
    text = data.decode("latin-1")
    is_ascii = text.isascii()
    start: i64 = 0
    for row in range(count):
        end = widen(read_i32_le(offsets, 4 * row + 4)) - base
        found[row] = text[start:end] if is_ascii else data[start:end].decode()
        start = end
    return found


def blank_out(column: Column, validity: bytes, first: i64) -> None:
    """Arrow has a bit for each cell, which is clear if the cell is null."""
    for row in range(i64(len(column))):
        bits: i64 = validity[(first + row) >> 3]
        if not bits >> ((first + row) & 7) & 1:
            column[row] = None


def blank_out_nans(column: Column) -> None:
    for row in range(i64(len(column))):
        value = column[row]
        if isinstance(value, float) and value != value:
            column[row] = None


def as_texts(column: Column) -> bool:
    """Spells out the whole numbers. Says whether each cell is now text or None."""
    for row in range(i64(len(column))):
        value = column[row]
        if type(value) is int:
            column[row] = str(value)
        elif value is not None and not isinstance(value, str):
            return False
    return True


def in_seconds(ticks: Column, per_second: int) -> Column:
    """Whole seconds are ints. What is finer than a microsecond is dropped, as a datetime drops it."""
    found: Column = []
    for value in ticks:
        found.append(None if value is None else _seconds(value, per_second))
    return found


def _seconds(ticks: int, per_second: int) -> Any:
    if per_second > 1_000_000:
        ticks, per_second = ticks // (per_second // 1_000_000), 1_000_000
    if ticks % per_second == 0:
        return ticks // per_second
    return ticks / per_second


def iso_times(column: Column) -> Column | None:
    """Their seconds, if all the cells but the missing ones are in one of the usual spellings."""
    found: Column = [None] * len(column)
    for row in range(i64(len(column))):
        value = column[row]
        if value is not None:
            seconds = iso_seconds(value) if isinstance(value, str) else None
            if seconds is None:
                return None
            found[row] = seconds
    return found


def strip(column: Column) -> None:
    """Drops the blanks around each text. What is then empty is None."""
    for row in range(i64(len(column))):
        value = column[row]
        if isinstance(value, str):
            last: i64 = len(value) - 1
            if last < 0 or not (32 < ord(value[0]) < 127 and 32 < ord(value[last]) < 127):
                column[row] = value.strip() or None


def are_words(column: Column) -> bool:
    """A quick look that shows that no cell spells a number or a boolean. False settles nothing."""
    for value in column:
        if isinstance(value, str) and value:
            first: i64 = ord(value[0]) | 32
            if not ord("a") <= first <= ord("z"):
                return False
            if (first == ord("t") and len(value) == 4) or (first == ord("f") and len(value) == 5):
                return False
    return True


def missing(column: Column) -> i64:
    count: i64 = 0
    for value in column:
        if value is None:
            count += 1
    return count


def concatenated(left: Column, right: Column) -> Column:
    """Text with text. With a missing cell, the whole is missing."""
    found: Column = [None] * len(left)
    for row in range(i64(len(left))):
        one, other = left[row], right[row]
        if isinstance(one, str) and isinstance(other, str):
            found[row] = one + other
    return found
