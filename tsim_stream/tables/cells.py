"""The loops over a column's cells, which are worth compiling."""

from typing import Any

from mypy_extensions import i64

from ..iso import iso_seconds
from .block import Column, listed
from .texts import Texts


def blank_out(column: list[Any], validity: bytes, first: i64) -> None:
    """Arrow has a bit for each cell, which is clear if the cell is null."""
    for row in range(i64(len(column))):
        bits: i64 = validity[(first + row) >> 3]
        if not bits >> ((first + row) & 7) & 1:
            column[row] = None


def blank_out_nans(column: list[Any]) -> None:
    for row in range(i64(len(column))):
        value = column[row]
        if isinstance(value, float) and value != value:
            column[row] = None


def as_texts(column: list[Any]) -> bool:
    """Spells out the whole numbers. Says whether each cell is now text or None."""
    for row in range(i64(len(column))):
        value: object = column[row]
        if not isinstance(value, str) and value is not None:
            if type(value) is not int:
                return False
            column[row] = str(value)
    return True


def in_seconds(ticks: Column, per_second: int) -> list[Any]:
    """Whole seconds are ints. What is finer than a microsecond is dropped, as a datetime drops it."""
    if per_second == 1:
        return listed(ticks)
    return [None if value is None else _seconds(value, per_second) for value in listed(ticks)]


def _seconds(ticks: int, per_second: int) -> Any:
    if per_second > 1_000_000:
        ticks, per_second = ticks // (per_second // 1_000_000), 1_000_000
    if ticks % per_second == 0:
        return ticks // per_second
    return ticks / per_second


def iso_times(column: Column) -> list[Any] | None:
    """Their seconds, if all the cells but the missing ones are in one of the usual spellings."""
    if isinstance(column, Texts):
        return column.times()
    found: list[Any] = [None] * len(column)
    for row in range(i64(len(column))):
        value = column[row]
        if value is not None:
            seconds = iso_seconds(value) if isinstance(value, str) else None
            if seconds is None:
                return None
            found[row] = seconds
    return found


def missing(column: Column) -> i64:
    if isinstance(column, Texts):
        return column.gaps()
    count: i64 = 0
    for value in column:
        if value is None:
            count += 1
    return count


def concatenated(left: Column, right: Column) -> list[Any]:
    """Text with text. With a missing cell, the whole is missing."""
    ones, others = listed(left), listed(right)
    found: list[Any] = [None] * len(ones)
    for row in range(i64(len(ones))):
        one, other = ones[row], others[row]
        if isinstance(one, str) and isinstance(other, str):
            found[row] = one + other
    return found
