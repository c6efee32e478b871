"""Holds properties against conditions, in Cypher's three-valued logic: None is "unknown", and fails."""

from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, Final, final

from mypy_extensions import i64

from ..pattern.conditions import condition_text
from ..pattern.model import Comparison, Condition, Logic, Operand, Property
from ..times import as_number

_NULL: Final = 0
_BOOL: Final = 1
_NUMBER: Final = 2
_TEXT: Final = 3
_LIST: Final = 4
_OTHER: Final = 5


class Test:
    def holds(self, props: dict[str, object] | None) -> bool | None:
        raise NotImplementedError

    def mismatches(self) -> list[tuple[str, object, object]]:
        """The comparisons that have met values of different kinds, each with the first two."""
        raise NotImplementedError


def all_of(conditions: tuple[Condition, ...]) -> Test | None:
    return _test(Logic("AND", conditions)) if conditions else None


def _test(condition: Condition) -> Test:
    if not isinstance(condition, Logic):
        return _Comparison(condition)
    parts = [_test(part) for part in condition.parts]
    if condition.operator == "NOT":
        return _Not(parts[0])
    return parts[0] if len(parts) == 1 else _Junction(parts, condition.operator == "OR")


@final
class _Not(Test):
    def __init__(self, part: Test) -> None:
        self._part: Final = part

    def holds(self, props: dict[str, object] | None) -> bool | None:
        return _negate(self._part.holds(props))

    def mismatches(self) -> list[tuple[str, object, object]]:
        return self._part.mismatches()


@final
class _Junction(Test):
    def __init__(self, parts: list[Test], decisive: bool) -> None:
        self._parts: Final = parts
        self._decisive: Final = decisive  # the value that settles it: True for OR, False for AND

    def holds(self, props: dict[str, object] | None) -> bool | None:
        unknown = False
        for part in self._parts:
            value = part.holds(props)
            if value is None:
                unknown = True
            elif value == self._decisive:
                return value
        return None if unknown else not self._decisive

    def mismatches(self) -> list[tuple[str, object, object]]:
        return [mismatch for part in self._parts for mismatch in part.mismatches()]


@final
class Side:
    def __init__(self, operand: Operand) -> None:
        self._lookups: Final = operand.lookups if isinstance(operand, Property) else []
        self._value: Final[object] = None if isinstance(operand, Property) else operand.value

    def read(self, props: dict[str, object] | None) -> object:
        if props is not None:
            for name, path in self._lookups:
                value = props.get(name)
                if value is not None:
                    return _inside(value, path) if len(path) else value
        return self._value


def _inside(value: object, path: tuple[str, ...]) -> object:
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return value


@final
class _Comparison(Test):
    def __init__(self, written: Comparison) -> None:
        self._written: Final = written
        self._operator: Final[str] = written.operator
        self._left: Final = Side(written.left)
        self._right: Final = Side(written.right)
        self._mismatches: Final[list[tuple[str, object, object]]] = []

    def mismatches(self) -> list[tuple[str, object, object]]:
        return self._mismatches

    def _watch(self, left: object, right: object) -> None:
        kind = _kind(left)
        if isinstance(right, list) and right and self._operator == "IN":
            right = None if any(_kind(item) == kind for item in right) else right[0]
        other = _kind(right)
        if (
            kind != other
            and kind != _NULL
            and other != _NULL
            and _LIST not in (kind, other)
            and not isinstance(right, frozenset)
        ):
            self._mismatches.append((condition_text(self._written), left, right))

    def holds(self, props: dict[str, object] | None) -> bool | None:
        left, right = self._left.read(props), self._right.read(props)
        if _is_simple(left) and _is_simple(right):
            return self._compare(left, right)
        try:
            left, right = _timeless(left), _timeless(right)
            if isinstance(left, Decimal) or isinstance(right, Decimal):
                left, right = _as_written(left), _as_written(right)
            return self._compare(left, right)
        except MemoryError:
            raise
        except Exception:  # a value of the caller's own class that will not be compared
            return None

    def _compare(self, left: object, right: object) -> bool | None:
        operator = self._operator
        if not self._mismatches:
            self._watch(left, right)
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
        if operator == "CONTAINS":
            return right in left
        return left.startswith(right) if operator == "STARTS WITH" else left.endswith(right)


def _is_simple(value: object) -> bool:
    kind = type(value)
    return kind is float or kind is int or kind is str or value is None


def _timeless(value: object) -> object:
    if isinstance(value, list):
        return [_timeless(item) for item in value]
    return as_number(value) if isinstance(value, (date, timedelta)) else value


def _as_written(value: object) -> object:
    """Beside a Decimal, 9.99 means 9.99 and not the nearest binary fraction."""
    if isinstance(value, list):
        return [_as_written(item) for item in value]
    return Decimal(repr(value)) if isinstance(value, float) and value == value else value


def _negate(value: bool | None) -> bool | None:
    return None if value is None else not value


def _kind(value: object) -> i64:
    if value is None:
        return _NULL
    if isinstance(value, str):
        return _TEXT
    if isinstance(value, bool):
        return _BOOL
    if isinstance(value, float) or isinstance(value, int):  # noqa: SIM101
        return _NUMBER
    if isinstance(value, list):
        return _LIST
    if isinstance(value, Real) or (isinstance(value, Decimal) and not value.is_nan()):
        return _NUMBER
    return _OTHER


def _equal(left: Any, right: Any) -> bool | None:
    kind = _kind(left)
    if left is None or right is None:
        return None
    if kind != _kind(right):
        return False
    if kind != _LIST:
        return (left == right) is True if kind == _OTHER else bool(left == right)
    if len(left) != len(right):
        return False
    results = [_equal(one, other) for one, other in zip(left, right, strict=True)]
    return False if False in results else None if None in results else True


def _before(left: Any, right: Any, or_equal: bool) -> bool | None:
    kind = _kind(left)
    if kind != _kind(right) or kind == _NULL or kind == _OTHER:
        return None
    if kind != _LIST:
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
