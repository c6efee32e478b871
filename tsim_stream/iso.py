"""The usual spellings of ISO 8601, read without making a datetime. `times.py` reads these and all others."""

from typing import Final

from mypy_extensions import i64

_BAD: Final[i64] = -1_000_000
_DAYS_TO_1970: Final[i64] = 719_469


def iso_seconds(text: str) -> object:
    """Of a date from 1900 to 2199, as in 2026-01-31T09:30:00.25+01:00. None for any other text."""
    return iso_seconds_in(text.encode(), 0, len(text)) if text.isascii() else None


def iso_seconds_in(text: bytes, start: i64, end: i64) -> object:
    size = end - start
    if size < 10 or _char(text, start + 4) != ord("-") or _char(text, start + 7) != ord("-"):
        return None
    year, month, day = (
        _two(text, start) * 100 + _two(text, start + 2),
        _two(text, start + 5),
        _two(text, start + 8),
    )
    if not (1900 <= year < 2200 and 1 <= month <= 12 and 1 <= day <= _days_in(year, month)):
        return None
    seconds = _days_since_1970(year, month, day) * 86_400
    if size == 10:
        return seconds
    if (
        size < 19
        or (_char(text, start + 10) != ord("T") and _char(text, start + 10) != ord(" "))
        or _char(text, start + 16) != ord(":")
    ):
        return None
    minutes, second = _minutes(text, start + 11), _two(text, start + 17)
    if minutes < 0 or not 0 <= second < 60:
        return None
    seconds += minutes * 60 + second
    at = start + 19
    micros: i64 = 0
    if size > 20 and _char(text, start + 19) == ord(".") and _digit(text, start + 20) >= 0:
        worth: i64 = 100_000
        at += 1
        while at < end and _digit(text, at) >= 0:
            micros += worth * _digit(text, at)
            worth //= 10
            at += 1
    if at + 6 == end and (_char(text, at) == ord("+") or _char(text, at) == ord("-")):
        offset = _minutes(text, at + 1)
        if offset < 0:
            return None
        seconds += offset * 60 if _char(text, at) == ord("-") else -offset * 60
    elif at != end and (at + 1 != end or _char(text, at) != ord("Z")):
        return None
    if micros == 0:
        return seconds
    return float(seconds * 1_000_000 + micros) / 1e6


def _char(text: bytes, at: i64) -> i64:
    return text[at]


def _digit(text: bytes, at: i64) -> i64:
    char = _char(text, at)
    return char - ord("0") if ord("0") <= char <= ord("9") else _BAD


def _two(text: bytes, at: i64) -> i64:
    return _digit(text, at) * 10 + _digit(text, at + 1)


def _minutes(text: bytes, at: i64) -> i64:
    hours, minutes = _two(text, at), _two(text, at + 3)
    return hours * 60 + minutes if hours < 24 and minutes < 60 and _char(text, at + 2) == ord(":") else _BAD


def _days_in(year: i64, month: i64) -> i64:
    if month == 2:
        return 29 if year & 3 == 0 and year != 1900 and year != 2100 else 28
    return 30 + ((month + (month >> 3)) & 1)


def _days_since_1970(year: i64, month: i64, day: i64) -> i64:
    """Counts in years that begin in March, so that a leap day comes last."""
    if month <= 2:
        year, month = year - 1, month + 12
    leap_days = year // 4 - year // 100 + year // 400
    return year * 365 + leap_days + (153 * (month - 3) + 2) // 5 + day - _DAYS_TO_1970
