"""A time is kept as the nearest float, its moment. Only one too large for that is kept as an object too."""

import math
from typing import Any, Final

NEVER: Final = math.inf
"""The moment of what has no time."""

EXACT_TIMES: Final = float(1 << 52)
"""A time of less than this size is its own moment, and so is the difference of two."""


def moment_of(ts: object) -> float:
    if isinstance(ts, int):
        return float(ts)
    return ts if isinstance(ts, float) else NEVER


def is_large(moment: float) -> bool:
    return EXACT_TIMES <= abs(moment) < NEVER


def time_at(moment: float, large: object) -> Any:
    """An int if it is whole. Any keeps mypyc from rounding the one kind to the other."""
    if abs(moment) >= EXACT_TIMES:
        return large
    if moment == float(int(moment)):
        return int(moment)
    return moment
