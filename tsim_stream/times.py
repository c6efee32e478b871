"""Turns the spellings of a time or a span into a number."""

import math
import re
import reprlib
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from numbers import Integral, Real

from .errors import TsimError, UpdateError
from .scalars import plain

FIELDS = ("year", "month", "day", "hour", "minute", "second", "dayOfWeek")

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LARGEST = 2**63 - 1
_AMOUNT = r"[0-9]{1,30}(?:\.[0-9]+)?"
_UNITS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}


def to_seconds(ts: object) -> int | float:
    """Whole times come back as ints, so that they stay exact and print without a fraction."""
    given, ts = ts, plain(ts)
    if isinstance(ts, str):
        ts = _parse(ts)
    if isinstance(ts, date):
        ts = as_number(ts)
    if isinstance(ts, Decimal):
        ts = float(ts) if not ts.is_nan() else math.nan
    if isinstance(ts, bool) or not isinstance(ts, (int, float, Real)):
        raise UpdateError(f"ts must be epoch seconds or ISO 8601, not {reprlib.repr(given)}")
    seconds = int(ts) if isinstance(ts, (int, Integral)) else float(ts)
    if not abs(seconds) <= _LARGEST:
        raise UpdateError("ts must be a finite number below 2^63")
    return int(seconds) if seconds == math.floor(seconds) else seconds


def as_number(value: date | timedelta) -> float:
    """In seconds. A date is its midnight, and what has no zone is in UTC."""
    if isinstance(value, timedelta):
        return value.total_seconds()
    moment = value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def field_of(value: object, name: str) -> int | None:
    """Such as the year of a time, in UTC. None if it is no time, or there is no such field."""
    if isinstance(value, time):
        return getattr(value, name) if name in FIELDS[3:6] else None
    seconds = as_number(value) if isinstance(value, date) else value
    if name not in FIELDS or isinstance(seconds, bool) or not isinstance(seconds, (int, float, Decimal)):
        return None
    moment = _EPOCH + timedelta(seconds=math.floor(seconds))
    return moment.isoweekday() if name == "dayOfWeek" else int(getattr(moment, name))


def to_span(span: object, what: str) -> int | float:
    """Takes a number, a timedelta, or text such as 7d."""
    seconds = plain(span)
    if isinstance(seconds, timedelta):
        seconds = as_number(seconds)
    if isinstance(span, str) and (found := re.fullmatch(rf"\s*({_AMOUNT})\s*([smhdw]?)\s*", span)):
        seconds = seconds_in({found[2]: found[1]})
    if isinstance(seconds, bool) or not isinstance(seconds, (int, float)) or not 0 < seconds <= _LARGEST:
        raise TsimError(
            f"{what} must be above 0, and written like 90, 90s, 15m, 12h, 7d or 2w, not {reprlib.repr(span)}"
        )
    return to_seconds(seconds)


def seconds_in(amounts: dict[str, str]) -> int | float:
    """The amounts are by the letters of their units."""
    exact = sum(Decimal(amount) * _UNITS[unit] for unit, amount in amounts.items())
    return int(exact) if exact == int(exact) else float(exact)


def from_duration(text: str) -> int | float:
    """Reads ISO 8601's P1DT2H."""
    w, d, h, m, s = (rf"(?:(?P<{unit}>-?{_AMOUNT}){unit})?" for unit in "wdhms")
    found = re.fullmatch(rf"(-?)p{w}{d}(?:t{h}{m}{s})?", text.strip().lower())
    amounts = {unit: amount for unit, amount in found.groupdict().items() if amount} if found else {}
    if found is None or not amounts:
        raise TsimError(
            f"a duration is written like 'PT2H' or 'P1DT12H', not {reprlib.repr(text)}; "
            "months and years have no fixed length"
        )
    return -seconds_in(amounts) if found[1] else seconds_in(amounts)


def _parse(text: str) -> object:
    dated = text[4:5] == "-" or re.fullmatch(r"(19|20)[0-9]{6}", text)  # 20200403 as text is a date
    for parse in (datetime.fromisoformat if dated else int, int, float, datetime.fromisoformat):
        try:
            return parse(text.strip())
        except ValueError:
            pass
    return text
