"""Compares values, in Cypher's three-valued logic: None is "unknown"."""

import math
import re
from datetime import date, time, timedelta
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any, Final

from mypy_extensions import i64

from ..pattern.functions import regular_expression
from ..times import as_number

NULL: Final = 0
BOOL: Final = 1
NUMBER: Final = 2
TEXT: Final = 3
LIST: Final = 4
OTHER: Final = 5
TIME_OF_DAY: Final = 6


def compare(operator: str, left: object, right: object) -> bool | None:
    """The values are as `timeless` and `beside` leave them."""
    if operator == "=":
        return _equal(left, right)
    if operator == "<>":
        return _negate(_equal(left, right))
    if operator == "<" or operator == "<=":
        return _before(left, right, operator == "<=")
    if operator == ">" or operator == ">=":
        return _before(right, left, operator == ">=")
    if operator == "IS NULL":
        return left is None
    if operator == "IN":
        return _member(left, right)
    if not isinstance(left, str) or not isinstance(right, str):
        return None
    if operator == "=~":
        return _compiled(right).fullmatch(left) is not None
    if operator == "CONTAINS":
        return right in left
    return left.startswith(right) if operator == "STARTS WITH" else left.endswith(right)


def mismatched(operator: str, left: object, right: object) -> object:
    """A value on the right that is of another kind than the left, so that the answer was known. Or None."""
    kind = kind_of(left)
    if isinstance(right, list) and right and operator == "IN":
        right = None if any(kind_of(item) == kind for item in right) else right[0]
    other = kind_of(right)
    if kind == other or kind == NULL or (operator == "IN" and isinstance(right, (list, frozenset))):
        return None
    return right


def can_compare(operator: str, left: object, right: object) -> bool:
    """Whether the operator has a meaning for values of these kinds."""
    if left is None or right is None or operator == "=" or operator == "<>":
        return True
    if operator == "IN":
        return isinstance(right, (list, frozenset))
    if operator[0] == "<" or operator[0] == ">":
        return kind_of(left) != OTHER
    return isinstance(left, str) and isinstance(right, str)


def beside(value: object, other: object) -> object:
    return _as_written(value) if isinstance(value, Decimal) or isinstance(other, Decimal) else value


@lru_cache(maxsize=256)
def _compiled(text: str) -> re.Pattern[str]:
    return regular_expression(text)


def as_float(value: object) -> float:
    """NaN unless it is a plain number that a float holds exactly."""
    if type(value) is float and isinstance(value, float):
        return value
    if type(value) is int and isinstance(value, int) and -(1 << 53) < value < 1 << 53:
        return float(value)
    return math.nan


def is_simple(value: object) -> bool:
    kind = type(value)
    return kind is float or kind is int or kind is str or value is None


def timeless(value: object) -> object:
    if isinstance(value, list):
        return [timeless(item) for item in value]
    return as_number(value) if isinstance(value, (date, timedelta)) else value


def _as_written(value: object) -> object:
    """Beside a Decimal, 9.99 means 9.99 and not the nearest binary fraction."""
    if isinstance(value, list):
        return [_as_written(item) for item in value]
    return Decimal(repr(value)) if isinstance(value, float) and value == value else value


def _negate(value: bool | None) -> bool | None:
    return None if value is None else not value


def kind_of(value: object) -> i64:
    if value is None:
        return NULL
    if isinstance(value, str):
        return TEXT
    if isinstance(value, bool):
        return BOOL
    if isinstance(value, float) or isinstance(value, int):  # noqa: SIM101
        return NUMBER
    if isinstance(value, list):
        return LIST
    if isinstance(value, Real) or (isinstance(value, Decimal) and not value.is_nan()):
        return NUMBER
    return TIME_OF_DAY if isinstance(value, time) else OTHER


def _equal(left: Any, right: Any) -> bool | None:
    kind = kind_of(left)
    if left is None or right is None:
        return None
    if kind != kind_of(right):
        return False
    if kind != LIST:
        return (left == right) is True if kind == OTHER else bool(left == right)
    if len(left) != len(right):
        return False
    results = [_equal(one, other) for one, other in zip(left, right, strict=True)]
    return False if False in results else None if None in results else True


def _before(left: Any, right: Any, or_equal: bool) -> bool | None:
    kind = kind_of(left)
    if kind != kind_of(right) or kind == NULL or kind == OTHER:
        return None
    if kind != LIST:
        if left != left or right != right:  # NaN, which a Decimal would refuse to be ordered with
            return False
        return bool(left <= right) if or_equal else bool(left < right)
    for one, other in zip(left, right, strict=False):
        if _equal(one, other) is not True:
            return _before(one, other, False)
    return len(left) <= len(right) if or_equal else len(left) < len(right)


def _member(value: object, items: object) -> bool | None:
    if not isinstance(items, (list, frozenset)):
        return None
    unknown = False
    for item in items:
        equal = _equal(value, item)
        if equal:
            return True
        unknown = unknown or equal is None
    return None if unknown else False
