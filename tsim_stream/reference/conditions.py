"""Cypher's comparisons. None is null: the answer is unknown, and the condition fails."""

import operator
from collections.abc import Callable, Iterable, Mapping
from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

from ..pattern.model import Condition, Logic, Property
from ..times import as_number

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TEXT_TESTS: dict[str, Callable[[Any, Any], bool]] = {
    "STARTS WITH": str.startswith,
    "ENDS WITH": str.endswith,
    "CONTAINS": operator.contains,
}


def passes(conditions: Iterable[Condition], props: Mapping[str, Any]) -> bool:
    return all(_evaluate(condition, props) is True for condition in conditions)


def _evaluate(condition: Condition, props: Mapping[str, Any]) -> bool | None:
    if isinstance(condition, Logic):
        values = [_evaluate(part, props) for part in condition.parts]
        if condition.operator == "NOT":
            return _not(values[0])
        return _all(values) if condition.operator == "AND" else _any(values)
    left, right = (
        _timeless(_read(props, [side.name, *side.inner])) if isinstance(side, Property) else side.value
        for side in (condition.left, condition.right)
    )
    if Decimal in (type(left), type(right)):  # then 9.99 means just that
        left, right = _decimal(left), _decimal(right)
    match condition.operator:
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
            return _compare(sign, left, right)
        case words:
            return bool(_TEXT_TESTS[words](left, right)) if _type(left) == _type(right) == "text" else None


def _read(props: Mapping[str, Any], path: list[str]) -> Any:
    """The longest start of the path that names a property, and from there on the keys of maps."""
    size = max((n for n in range(1, len(path) + 1) if props.get(".".join(path[:n])) is not None), default=1)
    value = props.get(".".join(path[:size]))
    for name in path[size:]:
        value = value.get(name) if isinstance(value, Mapping) else None
    return value


def _timeless(value: Any) -> Any:
    """A date counts as its time, and a span as its seconds."""
    if isinstance(value, (list, tuple)):
        return list(map(_timeless, value))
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


def _type(value: object) -> str:
    kinds: dict[str, Any] = {"bool": bool, "number": (Real, Decimal), "text": str, "list": (list, tuple)}
    return next((name for name, kind in kinds.items() if isinstance(value, kind)), "other")


def _equal(left: Any, right: Any) -> bool | None:
    if left is None or right is None:
        return None
    if _type(left) == _type(right) == "list":
        return len(left) == len(right) and _all(list(map(_equal, left, right)))
    return _type(left) == _type(right) and bool(left == right)


def _compare(sign: str, left: Any, right: Any) -> bool | None:
    if _type(left) != _type(right) or _type(left) == "other":
        return None
    if _type(left) == "list":
        differing = [items for items in zip(left, right, strict=False) if not _equal(*items)]
        return _compare(sign, *(differing[0] if differing else (len(left), len(right))))
    return bool(_ORDERS[sign](left, right))
