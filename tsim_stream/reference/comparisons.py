"""Cypher's comparisons. None is null: the answer is unknown, and the condition fails."""

import operator
import re
from collections.abc import Callable
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

from ..times import as_number

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TEXT_TESTS: dict[str, Callable[[Any, Any], object]] = {
    "STARTS WITH": str.startswith,
    "ENDS WITH": str.endswith,
    "CONTAINS": operator.contains,
    "=~": lambda text, expression: re.fullmatch(expression, text),
}


def logic(word: str, values: list[bool | None]) -> bool | None:
    return _not(values[0]) if word == "NOT" else _all(values) if word == "AND" else _any(values)


def alike(left: Any, right: Any) -> tuple[Any, Any]:
    """Times as numbers; and beside a Decimal, 9.99 means just that."""
    left, right = timeless(left), timeless(right)
    return (_decimal(left), _decimal(right)) if Decimal in (type(left), type(right)) else (left, right)


def compare(how: str, left: Any, right: Any) -> bool | None:
    left, right = alike(left, right)
    match how:
        case "IS NULL":
            return left is None
        case "=":
            return _equal(left, right)
        case "<>":
            return _not(_equal(left, right))
        case "IN":
            if isinstance(right, (list, tuple, set, frozenset)):
                return _any([_equal(left, item) for item in right])
            return None
        case sign if sign in _ORDERS:
            return _order(sign, left, right)
        case words:
            return bool(_TEXT_TESTS[words](left, right)) if kind(left) == kind(right) == "text" else None


def timeless(value: Any) -> Any:
    """A date counts as its time, and a span as its seconds."""
    if isinstance(value, (list, tuple)):
        return list(map(timeless, value))
    return as_number(value) if isinstance(value, (date, timedelta)) else value


def _decimal(value: Any) -> Any:
    if isinstance(value, (list, tuple)):
        return list(map(_decimal, value))
    return Decimal(str(value)) if isinstance(value, float) and value == value else value


def _not(value: bool | None) -> bool | None:
    return None if value is None else not value


def _any(values: list[bool | None]) -> bool | None:
    return True if True in values else None if None in values else False


def _all(values: list[bool | None]) -> bool | None:
    return False if False in values else None if None in values else True


def kind(value: object) -> str:
    kinds: dict[str, Any] = {
        "bool": bool,
        "number": (Real, Decimal),
        "text": str,
        "list": (list, tuple),
        "time": time,
    }
    return next((name for name, types in kinds.items() if isinstance(value, types)), "other")


def _equal(left: Any, right: Any) -> bool | None:
    if left is None or right is None:
        return None
    if kind(left) == kind(right) == "list":
        return len(left) == len(right) and _all(list(map(_equal, left, right)))
    return kind(left) == kind(right) and bool(left == right)


def _order(sign: str, left: Any, right: Any) -> bool | None:
    if kind(left) != kind(right) or kind(left) == "other":
        return None
    if kind(left) == "list":
        differing = [items for items in zip(left, right, strict=False) if not _equal(*items)]
        return _order(sign, *(differing[0] if differing else (len(left), len(right))))
    return bool(_ORDERS[sign](left, right))
