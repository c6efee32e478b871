"""Conversions between integer widths. mypyc makes each one instruction. Interpreted, `i32(x)` would be
a slow Python call that does what `int` does, so this module, which is never compiled, swaps it in."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mypy_extensions import i32 as narrow
    from mypy_extensions import i64 as widen
else:
    narrow = widen = int

__all__ = ["narrow", "widen"]
