"""Turns the spellings of a time into a number."""

import math
import reprlib
from datetime import UTC, datetime
from numbers import Integral, Real

from .errors import UpdateError

_LARGEST = 2**63 - 1


def to_seconds(ts: object) -> int | float:
    """Whole times come back as ints, so that they stay exact and print without a fraction."""
    if isinstance(ts, str):
        ts = _parse(ts)
    if isinstance(ts, datetime):
        ts = (ts if ts.tzinfo else ts.replace(tzinfo=UTC)).timestamp()
    if isinstance(ts, bool) or not isinstance(ts, (int, float, Real)):
        raise UpdateError(f"ts must be epoch seconds or ISO 8601, not {reprlib.repr(ts)}")
    seconds = int(ts) if isinstance(ts, (int, Integral)) else float(ts)
    if not abs(seconds) <= _LARGEST:
        raise UpdateError("ts must be a finite number below 2^63")
    return int(seconds) if seconds == math.floor(seconds) else seconds


def _parse(text: str) -> object:
    for parse in (int, float, datetime.fromisoformat):
        try:
            return parse(text.strip())
        except ValueError:
            pass
    return text
