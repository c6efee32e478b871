"""Aggregates that can take a value back. Each depends on the values that it holds, and not on their order."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, Final, final

from mypy_extensions import i64

from ...expressions.comparing import BOOL, LIST, NUMBER, TEXT, TIME_OF_DAY, as_float, kind_of

_DECIMALS: Final = Context(prec=100)
_LARGEST_FLOAT: Final = 1e290  # no number of these can overflow
_ORDER: Final = {
    LIST: -1,
    TIME_OF_DAY: 0,
    TEXT: 1,
    BOOL: 2,
    NUMBER: 3,
}  # Cypher's, between kinds; NaN and null come after


class Total:
    """It is given no null, and a time as its number."""

    def __init__(self) -> None:
        self.size: i64 = 0

    def add(self, value: object, by: i64) -> None:
        """`by` is 1 or -1."""
        self.size += by

    def value(self) -> object:
        """Raises where Cypher would."""
        return int(self.size)


@final
class Sum(Total):
    """Exact, and rounded once, when it is read. Two floats hold it: the second has what the first has rounded
    away. What they cannot hold, which is nothing for amounts of money, is kept as a fraction."""

    def __init__(self, is_mean: bool) -> None:
        super().__init__()
        self._is_mean: Final = is_mean
        self._high = 0.0
        self._low = 0.0
        self._floats: i64 = 0
        self._rest: _Rest | None = None

    def add(self, value: object, by: i64) -> None:
        self.size += by
        number = as_float(value)
        if isinstance(value, float):
            self._floats += by
        if abs(number) < _LARGEST_FLOAT:
            number = number if by > 0 else -number
            high = self._high + number
            lost = _rounded_away(self._high, number, high)
            low = self._low + lost
            self._high, self._low, lost = high, low, _rounded_away(self._low, lost, low)
            if lost != 0.0:
                self._add_to_the_rest(lost, 1)
        else:
            self._add_to_the_rest(value, by)

    def value(self) -> object:
        if self._is_mean and self.size == 0:
            return None
        if self._rest is not None:
            total = self._rest.beside(Fraction(self._high) + Fraction(self._low), self._floats > 0)
            return _mean(total, self.size) if self._is_mean else total
        if self._is_mean:
            return (self._high + self._low) / float(self.size)
        if self._floats:
            return self._high + self._low
        return round(Fraction(self._high) + Fraction(self._low)) if self._low != 0.0 else int(self._high)

    def _add_to_the_rest(self, value: object, by: i64) -> None:
        rest = self._rest or _Rest()
        rest.add(value, by)
        self._rest = None if rest.is_empty() else rest


@final
class _Rest:
    def __init__(self) -> None:
        self._exact = Fraction(0)
        self._counts: Final = {"Decimal": 0, "Fraction": 0, "inf": 0, "-inf": 0, "nan": 0, "other": 0}

    def is_empty(self) -> bool:
        return not self._exact and not any(self._counts.values())

    def add(self, value: Any, by: int) -> None:
        if isinstance(value, float) and not math.isfinite(value):
            self._counts[str(float(value))] += by
        elif kind_of(value) != NUMBER or (isinstance(value, Decimal) and not _is_modest(value)):
            self._counts["other"] += by
        else:
            self._exact += Fraction(value) * by
            if not isinstance(value, (int, float)):
                self._counts["Decimal" if isinstance(value, Decimal) else "Fraction"] += by

    def beside(self, more: Fraction, has_floats: bool) -> object:
        """Whole numbers and Decimals stay so, unless there are floats or fractions among them."""
        counts, exact = self._counts, self._exact + more
        if counts["other"]:
            raise TypeError("it met a value that is no number")
        if counts["nan"] or counts["inf"] or counts["-inf"]:
            return sum([float(name) for name in ("nan", "inf", "-inf") if counts[name]])
        if has_floats or counts["Fraction"]:
            return _nearest(exact)
        return _DECIMALS.divide(exact.numerator, exact.denominator) if counts["Decimal"] else exact.numerator


@final
class Extreme(Total):
    """Plain numbers are sorted as they are, each kind apart, which is several times quicker than by keys."""

    def __init__(self, is_greatest: bool) -> None:
        super().__init__()
        self._end: Final = -1 if is_greatest else 0
        self._sorted: Final[dict[object, Any]] = {}  # by int, float, or None for the rest
        self._unordered: i64 = 0

    def add(self, value: object, by: i64) -> None:
        is_plain = type(value) is int or (type(value) is float and abs(as_float(value)) > 0.0)
        key = None if is_plain else _key(value)
        if key is None and not is_plain:
            self._unordered += by
            return
        kind = type(value) if is_plain else None
        if kind not in self._sorted:
            from sortedcontainers import SortedList

            self._sorted[kind] = SortedList()
        held = self._sorted[kind]
        if by > 0:
            held.add(value if is_plain else (key, repr(value), _Along(value)))
        else:
            held.pop(held.bisect_left(value if is_plain else (key, repr(value))))
            if not held:
                del self._sorted[kind]

    def value(self) -> object:
        if self._unordered:
            raise TypeError("it met a value that has no order")
        ends = [held[self._end] if kind else held[self._end][2].value for kind, held in self._sorted.items()]
        if len(ends) > 1:
            ends.sort(key=lambda value: (_key(value), repr(value)))
        return ends[self._end] if ends else None


@final
class _Along:
    """A value that goes with a key, and leaves the order to it."""

    def __init__(self, value: object) -> None:
        self.value: Final = value

    def __lt__(self, other: object) -> bool:
        return False


@final
class Distinct(Total):
    """Gives another total each value once. Of equal ones, such as 1 and 1.0, it has the first by their
    text."""

    def __init__(self, total: Total) -> None:
        super().__init__()
        self._total: Final = total
        self._equals: Final[
            dict[object, dict[str, list[Any]]]
        ] = {}  # by key, then by text: a count and the value

    def add(self, value: object, by: i64) -> None:
        key, text = _key(value), _text(value)
        equals = self._equals.setdefault(text if key is None else key, {})
        if equals:
            self._total.add(equals[min(equals)][1], -1)
        held = equals.setdefault(text, [0, value])
        held[0] += by
        if not held[0]:
            del equals[text]
        if equals:
            self._total.add(equals[min(equals)][1], 1)
        else:
            del self._equals[text if key is None else key]

    def value(self) -> object:
        return self._total.value()


def total_for(function: str, distinct: bool) -> Total:
    if function == "min" or function == "max":
        return Extreme(function == "max")
    total = Total() if function == "count" else Sum(function == "avg")
    return Distinct(total) if distinct else total


def _key(value: Any) -> tuple[Any, ...] | None:
    """Orders values, and is equal for equal ones. None if they have no order."""
    kind = int(kind_of(value))
    if value is None or (kind == NUMBER and value != value):
        return (5,) if value is None else (4,)
    if kind == LIST:
        keys = tuple([_key(item) for item in value])
        return None if None in keys else (_ORDER[LIST], keys)
    if kind == TIME_OF_DAY and value.utcoffset() is not None:
        return None
    return (_ORDER[kind], value) if kind in _ORDER else None


def _text(value: object) -> str:
    if isinstance(value, dict):
        return str(sorted([(repr(name), _text(item)) for name, item in value.items()]))
    return str(sorted([_text(item) for item in value])) if isinstance(value, frozenset) else repr(value)


def _rounded_away(one: float, other: float, total: float) -> float:
    """Knuth's two-sum: one + other is exactly total + this."""
    of_other = total - one
    return (one - (total - of_other)) + (other - of_other)


def _is_modest(number: Decimal) -> bool:
    """An exact sum has as many digits as the exponent says."""
    return number.is_finite() and abs(number.adjusted()) < 1000


def _nearest(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _mean(total: object, size: int) -> object:
    return _DECIMALS.divide(total, size) if isinstance(total, Decimal) else _nearest(total) / size
