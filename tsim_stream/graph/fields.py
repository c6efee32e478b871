"""Checks one field of an update, and copies it if the caller could change it later."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Final

from ..errors import UpdateError
from ..times import to_seconds

MAX_NESTING: Final = 64
_ALONE: Final[dict[str, frozenset[str]]] = {}
_MAX_ALONE: Final = 1000


def checked_id(value: object, field: str) -> object:
    if not isinstance(value, str) and (value is None or not _is_hashable(value)):
        raise UpdateError(f"{field} must be hashable and not None, but is {reprlib.repr(value)}")
    return value


def _is_hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def checked_text(value: object, field: str) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise UpdateError(f"{field} must be text, not {reprlib.repr(value)}")


def checked_time(value: object) -> object:
    if value is None or (type(value) is int and isinstance(value, int) and 0 <= value < 1 << 60):
        return value
    return to_seconds(value)


def checked_labels(labels: object, label: object) -> frozenset[str] | None:
    if labels is None:
        one = checked_text(label, "label")
        return None if one is None else _alone(one)
    if label is not None:
        raise UpdateError("give label or labels, not both")
    if isinstance(labels, str):
        return _alone(labels)
    if not isinstance(labels, Iterable):
        raise UpdateError(f"labels must be a list of texts, not {reprlib.repr(labels)}")
    listed = list(labels)
    for item in listed:
        if not isinstance(item, str):
            raise UpdateError(f"a label must be text, not {reprlib.repr(item)}")
    return _alone(listed[0]) if len(listed) == 1 else frozenset(listed)


def _alone(label: str) -> frozenset[str]:
    """The same set each time, which is then found in the graph's dicts by identity."""
    labels = _ALONE.get(label)
    if labels is None:
        if len(_ALONE) > _MAX_ALONE:
            _ALONE.clear()
        labels = _ALONE[label] = frozenset([label])
    return labels


def checked_props(props: object, identifying: bool) -> dict[str, object] | None:
    """`identifying` properties tell one edge from another, so they must be comparable."""
    if props is None:
        return None
    if not isinstance(props, dict) and not isinstance(props, Mapping):
        raise UpdateError(f"props must be a mapping, not {reprlib.repr(props)}")
    copied: dict[str, object] = {}
    for name, value in props.items():
        if not isinstance(name, str):
            raise UpdateError(f"a property name must be text, not {reprlib.repr(name)}")
        copied[name] = _copy(value, name, identifying, 0)
    return copied


def _copy(value: object, name: str, identifying: bool, depth: int) -> object:
    if isinstance(value, (str, int, float)) or value is None:
        return value
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        value = value.tolist()  # as pandas hands them out: its bools and integers are not Python's
    if depth >= MAX_NESTING:
        raise UpdateError(f"property {name!r} is nested more than {MAX_NESTING} deep")
    if isinstance(value, (list, tuple)):
        return [_copy(item, name, identifying, depth + 1) for item in value]
    if isinstance(value, Mapping):
        return {key: _copy(item, name, identifying, depth + 1) for key, item in value.items()}
    if isinstance(value, set):
        return frozenset(value)
    if identifying and not _is_hashable(value):
        raise UpdateError(
            f"property {name!r} holds an unhashable {type(value).__name__}, "
            "so it cannot tell this edge from others: give the edge an id"
        )
    return value
