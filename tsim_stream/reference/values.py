"""Cypher's arithmetic, functions and aggregates. What it would stop at raises here."""

import math
import operator
from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

from ..times import from_duration, to_seconds
from .comparisons import alike, kind, timeless

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_FUNCTIONS: dict[str, dict[str, Callable[[Any], Any]]] = {
    "abs": {"number": abs},
    "size": {"text": len, "list": len},
    "toLower": {"text": str.lower},
    "toUpper": {"text": str.upper},
    "datetime": {"text": to_seconds, "number": to_seconds},
    "duration": {"text": from_duration, "number": lambda seconds: seconds},
}


def call(function: str, arguments: list[Any]) -> Any:
    if function == "list":
        return arguments
    if function == "coalesce":
        return next((value for value in arguments if value is not None), None)
    if any(value is None for value in arguments):
        return None
    if function == "size" and isinstance(arguments[0], (set, frozenset)):
        return len(arguments[0])
    if function in _FUNCTIONS:
        return _FUNCTIONS[function][kind(timeless(arguments[0]))](timeless(arguments[0]))
    left, right = map(timeless, arguments)
    kinds = {kind(left), kind(right)}
    if kinds == {"number"}:
        with localcontext(prec=100):
            return _arithmetic(function, *alike(left, right))
    if function == "+" and "list" in kinds:
        return [item for side in (left, right) for item in (side if kind(side) == "list" else [side])]
    if function == "+" and kinds <= {"text", "number"}:
        return f"{left}{right}"
    raise TypeError


def member(value: Any, name: str) -> Any:
    """An entry of a map, or a field of a time."""
    if isinstance(value, Mapping):
        return value.get(name)
    if kind(value) == "time":
        return {"hour": value.hour, "minute": value.minute, "second": value.second}.get(name)
    if isinstance(value, timedelta) or kind(timeless(value)) != "number":
        return None
    moment = datetime.fromtimestamp(math.floor(timeless(value)), UTC)
    fields = dict(zip(("year", "month", "day", "hour", "minute", "second"), moment.timetuple(), strict=False))
    return {**fields, "dayOfWeek": moment.weekday() + 1}.get(name)


def _arithmetic(sign: str, left: Any, right: Any) -> Any:
    if sign in "/%" and right == 0:
        raise ZeroDivisionError
    if isinstance(left, int) and isinstance(right, int):
        quotient = math.trunc(Fraction(left, right or 1))
        result = (
            {"/": quotient, "%": left - right * quotient}[sign]
            if sign in "/%"
            else _OPERATORS[sign](left, right)
        )
        if [-(2**63) <= number < 2**63 for number in (left, right, result)] == [True, True, False]:
            raise OverflowError
        return result
    if sign != "%":
        return _OPERATORS[sign](left, right)
    if Decimal in (type(left), type(right)):
        return left % right
    return math.fmod(left, right) if math.isfinite(left) else math.nan


def aggregate(function: str, distinct: bool, given: list[Any]) -> Any:
    values = [timeless(value) for value in given if value is not None]
    if distinct and function not in ("min", "max"):
        values = list({_identity(value): value for value in sorted(values, key=repr, reverse=True)}.values())
    if function == "count":
        return len(values)
    if not values:
        return 0 if function == "sum" else None
    if function in ("min", "max"):
        return sorted(values, key=lambda value: (_order(value), repr(value)))[0 if function == "min" else -1]
    if {kind(value) for value in values} != {"number"}:
        raise TypeError
    if unbounded := [value for value in values if isinstance(value, float) and not math.isfinite(value)]:
        return sum(unbounded)
    exact, divisor = sum(map(Fraction, values), Fraction(0)), len(values) if function == "avg" else 1
    if all(isinstance(value, int) for value in values) and function == "sum":
        return int(exact)
    if Decimal in map(type, values) and all(isinstance(value, int | Decimal) for value in values):
        with localcontext(prec=100):
            return Decimal(exact.numerator) / exact.denominator / divisor
    return (float(exact) if abs(exact) < 2**1024 - 2**970 else math.inf * (1 if exact > 0 else -1)) / divisor


def _order(value: Any) -> tuple[Any, ...]:
    if value is None or (kind(value) == "number" and value != value):
        return (4 + (value is None),)
    place = ["list", "time", "text", "bool", "number"].index(kind(value)) - 1
    if kind(value) == "time" and value.utcoffset() is not None:
        raise ValueError
    return place, tuple(map(_order, value)) if kind(value) == "list" else value


def _identity(value: Any) -> Any:
    try:
        return _order(value)
    except ValueError:
        return repr(sorted(value.items()) if isinstance(value, dict) else value)
