"""Checks one field of an update, and copies it if the caller could change it later."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, Final

from ..errors import UpdateError
from ..iso import iso_seconds
from ..scalars import StoredNaN, plain
from ..times import to_seconds

MAX_NESTING: Final = 64
_ALONE: Final[dict[str, frozenset[str]]] = {}
_MAX_ALONE: Final = 1000


def checked_id(value: object, field: str) -> object:
    if type(value) is str or type(value) is int:
        return value
    found = _plain_id(value)
    if value is None or not _is_hashable(found):
        raise UpdateError(f"{field} must be hashable and not None, but is {reprlib.repr(value)}")
    if found is None or not _equals_itself(found):
        raise UpdateError(f"{field} must not be missing, but is {reprlib.repr(value)}")
    return found


def optional_id(value: object, field: str) -> object:
    return None if value is None else checked_id(value, field)


def _plain_id(value: Any) -> Any:
    """The same object, unless it is or holds a scalar of numpy or pandas. None if one of those is missing."""
    if type(value) is not tuple:
        return plain(value)
    parts = [_plain_id(part) for part in value]
    changed = [new for new, old in zip(parts, value, strict=True) if new is not old]
    if not changed:
        return value
    return None if any(new is None for new in changed) else tuple(parts)


def _equals_itself(value: Any) -> bool:
    if type(value) is tuple:
        return all(_equals_itself(part) for part in value)
    return isinstance(value, StoredNaN) or bool(value == value)


def _is_hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def checked_text(value: object, field: str) -> str | None:
    if value is None:
        return None
    if isinstance(value, str):
        return value if type(value) is str else str.__str__(value)
    if plain(value) is None:
        return None
    raise UpdateError(f"{field} must be text, not {reprlib.repr(value)}")


def _required_text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise UpdateError(f"{what} must be text, not {reprlib.repr(value)}")
    return value if type(value) is str else str.__str__(value)


def checked_time(value: object) -> object:
    if value is None or (type(value) is int and isinstance(value, int) and 0 <= value < 1 << 61):
        return value
    if isinstance(value, str):
        seconds = iso_seconds(value)
        if seconds is not None:
            return seconds
    elif type(value) is float and isinstance(value, float) and 0 <= value < 1e15:
        return int(value) if value == float(int(value)) else value
    return None if type(value).__name__ == "NAType" else to_seconds(value)


def checked_labels(labels: object, label: object) -> frozenset[str] | None:
    if isinstance(labels, list) and len(labels) == 1 and label is None:
        return _alone(_required_text(labels[0], "a label"))
    if labels is not None:
        labels = plain(labels)
    if labels is None:
        one = checked_text(label, "label")
        return None if one is None else _alone(one)
    if label is not None:
        raise UpdateError("give label or labels, not both")
    if isinstance(labels, str):
        return _alone(_required_text(labels, "a label"))
    if not isinstance(labels, Iterable):
        raise UpdateError(f"labels must be a list of texts, not {reprlib.repr(labels)}")
    listed = [_required_text(item, "a label") for item in labels]
    return _alone(listed[0]) if len(listed) == 1 else frozenset(listed)


def _alone(label: str) -> frozenset[str]:
    """The same set each time, which is then found in the graph's dicts by identity."""
    labels = _ALONE.get(label)
    if labels is None:
        if len(_ALONE) > _MAX_ALONE:
            _ALONE.clear()
        labels = _ALONE[label] = frozenset([label])
    return labels


def checked_props(props: object, identifying: bool) -> dict[str, object]:
    if not isinstance(props, dict) and not isinstance(props, Mapping):
        raise UpdateError(f"props must be a mapping, not {reprlib.repr(props)}")
    copied: dict[str, object] = {}
    for name, value in props.items():
        text = _required_text(name, "a property name")
        copied[text] = checked_value(value, text, identifying)
    return copied


def checked_value(value: object, name: str, identifying: bool) -> object:
    """`identifying` properties tell one edge from another, so they must be comparable."""
    return value if _is_simple(value) else _copy(value, name, identifying, 0)


def _is_simple(value: object) -> bool:
    kind = type(value)
    return kind is str or kind is float or kind is int or kind is bool or value is None


def _copy(value: object, name: str, identifying: bool, depth: int) -> object:
    if _is_simple(value):
        return value
    value = plain(value)
    if depth >= MAX_NESTING:
        raise UpdateError(f"property {name!r} is nested more than {MAX_NESTING} deep")
    if isinstance(value, (list, tuple)):
        return [_copy(item, name, identifying, depth + 1) for item in value]
    if isinstance(value, Mapping):
        return {plain(key): _copy(item, name, identifying, depth + 1) for key, item in value.items()}
    if isinstance(value, (set, frozenset)):
        return frozenset([plain(item) for item in value])
    if identifying and not _is_hashable(value):
        raise UpdateError(
            f"property {name!r} holds an unhashable {type(value).__name__}, "
            "so it cannot tell this edge from others: give the edge an id"
        )
    return value
