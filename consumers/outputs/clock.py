"""The matcher's clock, as a person reads it."""

from datetime import UTC, datetime

_DATES = range(10**8, 10**11)  # 1973 to 5138; any other number is taken to be in the log's own units


def is_date(ts: float) -> bool:
    return int(ts) in _DATES


def shown_time(ts: float) -> str:
    """A date is in UTC."""
    return f"{datetime.fromtimestamp(ts, UTC):%Y-%m-%d %H:%M:%S}" if is_date(ts) else str(ts)
