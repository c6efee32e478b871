"""Aggregates that can take a value back. Each depends on the values that it holds, and not on their order."""

import math
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any, Final, final

from mypy_extensions import i64

from ...expressions.comparing import BOOL, LIST, NUMBER, TEXT, kind_of

_EXACTLY: Final = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN)
_ROUNDED: Final = Context(prec=100)
_LARGEST_EXPONENT: Final = 1000  # of a Decimal; an exact sum has as many digits
_ORDER: Final = {LIST: 0, TEXT: 1, BOOL: 2, NUMBER: 3}  # Cypher's, between kinds; NaN and null come after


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
    """Exact: every float is a whole number of some power of two. The result is rounded once, when it is
    read."""

    def __init__(self, is_mean: bool) -> None:
        super().__init__()
        self._is_mean: Final = is_mean
        self._units = 0  # of 2 ** -shift
        self._shift = 0
        self._floats: i64 = 0
        self._rest: _Rest | None = None

    def add(self, value: object, by: i64) -> None:
        self.size += by
        if isinstance(value, float) and math.isfinite(value):
            fraction, exponent = math.frexp(value)
            if 53 - exponent > self._shift:
                self._units <<= 53 - exponent - self._shift
                self._shift = 53 - exponent
            self._units += int(math.ldexp(fraction, 53)) * int(by) << self._shift + exponent - 53
            self._floats += by
        elif isinstance(value, int) and not isinstance(value, bool):
            self._units += value * int(by) << self._shift
        else:
            self._rest = self._rest or _Rest()
            self._rest.add(value, by)
            if not self._rest.size:
                self._rest = None

    def value(self) -> object:
        divisor = int(self.size) if self._is_mean else 1
        if divisor == 0:
            return None
        if self._rest is not None:
            return self._rest.beside(Fraction(self._units, 1 << self._shift), self._floats > 0, divisor)
        if self._floats == 0 and not self._is_mean:
            return self._units >> self._shift
        return _quotient(self._units, divisor << self._shift)


@final
class _Rest:
    """The values in a sum that are neither whole nor finite floats."""

    def __init__(self) -> None:
        self.size: i64 = 0
        self._decimal = Decimal(0)
        self._fraction = Fraction(0)
        self._counts: Final = {"fraction": 0, "inf": 0, "-inf": 0, "nan": 0, "other": 0}

    def add(self, value: Any, by: int) -> None:
        self.size += by
        if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < _LARGEST_EXPONENT:
            self._decimal = _EXACTLY.fma(value, by, self._decimal)
        elif isinstance(value, Fraction):
            self._fraction += value * by
            self._counts["fraction"] += by
        elif isinstance(value, float):
            self._counts[str(float(value))] += by
        else:
            self._counts["other"] += by

    def beside(self, plain: Fraction, has_floats: bool, divisor: int) -> object:
        """Decimals stay so, unless there are floats or fractions among them."""
        counts = self._counts
        if counts["other"]:
            raise TypeError("it met a value that is no number")
        if counts["nan"] or counts["inf"] or counts["-inf"]:
            return sum([float(name) for name in ("nan", "inf", "-inf") if counts[name]])
        if has_floats or counts["fraction"]:
            exact = plain + self._fraction + Fraction(self._decimal)
            return _quotient(exact.numerator, exact.denominator * divisor)
        total = _EXACTLY.add(self._decimal, int(plain))
        return _written(total if divisor == 1 else _ROUNDED.divide(total, divisor))


@final
class Extreme(Total):
    def __init__(self, is_greatest: bool) -> None:
        from sortedcontainers import SortedList

        super().__init__()
        self._end: Final = -1 if is_greatest else 0
        self._keys: Final[Any] = SortedList()
        self._unordered: i64 = 0

    def add(self, value: object, by: i64) -> None:
        key = _key(value)
        if key is None:
            self._unordered += by
        elif by > 0:
            self._keys.add((key, repr(value), _Along(value)))
        else:
            self._keys.pop(self._keys.bisect_left((key, repr(value))))

    def value(self) -> object:
        if self._unordered:
            raise TypeError("it met a value that has no order")
        return self._keys[self._end][2].value if self._keys else None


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
    return (_ORDER[kind], value) if kind in _ORDER else None


def _text(value: object) -> str:
    if isinstance(value, dict):
        return str(sorted([(repr(name), _text(item)) for name, item in value.items()]))
    return str(sorted([_text(item) for item in value])) if isinstance(value, frozenset) else repr(value)


def _quotient(numerator: Any, denominator: Any) -> object:
    try:
        return numerator / denominator
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf


def _written(number: Decimal) -> Decimal:
    """Without the zeros that values which have gone would leave."""
    return Decimal(int(number)) if number == int(number) else _EXACTLY.normalize(number)
