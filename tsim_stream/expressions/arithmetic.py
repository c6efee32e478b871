"""Cypher's operators and functions. Where Cypher would stop with an error, these raise one."""

import math
import reprlib
from decimal import Context, Decimal
from typing import Any, Final

from ..times import FIELDS, field_of, from_duration, to_seconds
from .comparing import NUMBER, TEXT, beside, kind_of, timeless

_WHOLE: Final = range(-(2**63), 2**63)
_DECIMALS: Final = Context(prec=100)  # and not the caller's context, which may change
_LONGEST: Final = 10_000_000  # of a text or a list that + makes


def calculate(sign: str, left: Any, right: Any) -> object:
    """Neither is None."""
    if not (_is_plain(left) and _is_plain(right)):
        left, right = timeless(left), timeless(right)
        if kind_of(left) != NUMBER or kind_of(right) != NUMBER:
            return _joined(sign, left, right)
        left, right = beside(left, right), beside(right, left)
    if (sign == "/" or sign == "%") and right == 0:
        raise ArithmeticError("it divided by zero")
    if isinstance(left, Decimal) or isinstance(right, Decimal):
        methods = {"+": "add", "-": "subtract", "*": "multiply", "/": "divide", "%": "remainder"}
        return getattr(_DECIMALS, methods[sign])(left, right)
    if sign == "+":
        result: object = left + right
    elif sign == "-":
        result = left - right
    elif sign == "*":
        result = left * right
    elif isinstance(left, int) and isinstance(right, int):
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
        result = quotient if sign == "/" else left - quotient * right
    elif sign == "/":
        result = left / right
    else:
        result = math.nan if math.isinf(left) else math.fmod(left, right)
    if isinstance(result, int) and result not in _WHOLE and left in _WHOLE and right in _WHOLE:
        raise ArithmeticError("a whole number grew beyond 64 bits; multiply by 1.0 first")
    return result


def apply(function: str, given: Any) -> object:
    """The value is not None."""
    value: Any = timeless(given)
    kind = kind_of(value)
    if function == "abs" and kind == NUMBER:
        return value.copy_abs() if isinstance(value, Decimal) else abs(value)
    if function == "size" and isinstance(value, (str, list, frozenset)):
        return len(value)
    if function == "toLower" and kind == TEXT:
        return value.lower()
    if function == "toUpper" and kind == TEXT:
        return value.upper()
    if function == "datetime":
        return to_seconds(value)
    if function == "duration" and (kind == TEXT or kind == NUMBER):
        return from_duration(value) if kind == TEXT else value
    raise TypeError(f"{function} cannot take {reprlib.repr(given)}")


def member(value: object, name: str) -> object:
    """An entry of a map, or a field of a time."""
    if value is None or isinstance(value, dict):
        return None if value is None else value.get(name)
    field = field_of(value, name)
    if field is None and name in FIELDS:
        raise TypeError(f"{reprlib.repr(value)} has no {name}; datetime(x) reads a time that is text")
    return field


def _is_plain(value: object) -> bool:
    return type(value) is float or type(value) is int


def _joined(sign: str, left: Any, right: Any) -> object:
    if sign == "+" and (isinstance(left, list) or isinstance(right, list)):
        left, right = (
            left if isinstance(left, list) else [left],
            right if isinstance(right, list) else [right],
        )
    elif sign == "+" and {int(kind_of(left)), int(kind_of(right))} <= {TEXT, NUMBER}:
        left, right = (
            left if isinstance(left, str) else str(left),
            right if isinstance(right, str) else str(right),
        )
    else:
        raise TypeError(f"{reprlib.repr(left)} {sign} {reprlib.repr(right)} has no meaning")
    if len(left) + len(right) > _LONGEST:
        raise ArithmeticError("the result is too long")
    return left + right
