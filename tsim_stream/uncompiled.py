"""What the compiled modules need from one that is never compiled."""

from typing import TYPE_CHECKING

# Conversions between integer widths. mypyc makes each one instruction. Interpreted, `i32(x)` would be
# a slow Python call that does what `int` does.
if TYPE_CHECKING:
    from mypy_extensions import i32 as narrow
    from mypy_extensions import i64 as widen
else:
    narrow = widen = int

__all__ = ["handle_signals", "narrow", "widen"]


def handle_signals() -> None:
    """The interpreter runs pending signal handlers as it enters any function. Compiled code never does."""
