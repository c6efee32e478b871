"""Checks an update and copies it into the form that the graph applies.

Everything that can refuse an update happens here, before anything has changed.
"""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, Final, final

from msgspec.structs import astuple
from mypy_extensions import i64, mypyc_attr

from ..errors import UpdateError
from ..times import to_seconds
from ..updates import AddEdge, AddNode, Compound, PatchEdge, PatchNode, Purge, RemoveEdge, RemoveNode
from .ids import id_code

ADD_NODE: Final = 0
REMOVE_NODE: Final = 1
ADD_EDGE: Final = 2
REMOVE_EDGE: Final = 3
PATCH_NODE: Final = 4
PATCH_EDGE: Final = 5
PURGE: Final = 6
COMPOUND: Final = 7

MAX_NESTING: Final = 64

_OPS: Final[dict[type, int]] = {
    AddNode: ADD_NODE,
    RemoveNode: REMOVE_NODE,
    AddEdge: ADD_EDGE,
    RemoveEdge: REMOVE_EDGE,
    PatchNode: PATCH_NODE,
    PatchEdge: PATCH_EDGE,
    Purge: PURGE,
    Compound: COMPOUND,
}
_astuple: Final = astuple


@final
@mypyc_attr(acyclic=True)
class Change:
    """A checked update that shares nothing mutable with the caller. Absent fields are None."""

    def __init__(self, op: i64) -> None:
        self.op = op
        self.id: object = None
        self.src: object = None
        self.dst: object = None
        self.src_code: i64 = 0
        self.dst_code: i64 = 0
        self.src_slot: i64 = 0  # if looked up ahead, when the index had made `slots_as_of` releases
        self.dst_slot: i64 = 0
        self.slots_as_of: i64 = -1
        self.type: str | None = None
        self.labels: frozenset[str] | None = None
        self.lost_labels: frozenset[str] | None = None
        self.parts: list[Change] | None = None
        self.src_label: str | None = None
        self.dst_label: str | None = None
        self.props: dict[str, object] | None = None
        self.ts: Any = None  # an int or a float; Any keeps mypyc from rounding the one to the other


def check(update: Any) -> Change:
    """Reads the fields by position and finds the op by type: a getattr or an isinstance on a Struct
    each cost more than adding an edge does."""
    change = Change(_op(update))
    fields: tuple[object, ...] = _astuple(update)
    if change.op == ADD_EDGE:
        _add_edge(change, fields)
    elif change.op == REMOVE_EDGE:
        _remove_edge(change, fields)
    elif change.op == ADD_NODE:
        _add_node(change, fields)
    elif change.op == REMOVE_NODE:
        _remove_node(change, fields)
    else:
        _feed_update(change, update)
    return change


@final
class Gate:
    """Checks updates that will be applied one after another, and refuses a time too far ahead."""

    def __init__(self, max_jump: Any) -> None:
        self._max_jump: Final = max_jump
        self._clock: Any = None

    def start(self, clock: Any) -> None:
        self._clock = clock

    def check(self, update: object) -> Change:
        change = check(update)
        if self._max_jump is not None and change.ts is not None:
            if self._clock is not None and change.ts - self._clock > self._max_jump:
                raise UpdateError(
                    f"ts {change.ts} would make the clock jump from {self._clock}, "
                    f"by more than the bound of {self._max_jump}"
                )
            if self._clock is None or change.ts > self._clock:
                self._clock = change.ts
        return change


def _op(update: object) -> int:
    op = _OPS.get(type(update))
    if op is not None:
        return op
    for base in type(update).__mro__:
        if base in _OPS:
            _OPS[type(update)] = _OPS[base]
            return _OPS[base]
    raise UpdateError(f"expected an update, such as AddNode or AddEdge, not {reprlib.repr(update)}")


def _add_node(change: Change, fields: tuple[object, ...]) -> None:
    node_id, labels, props, label, ts = fields[0], fields[1], fields[2], fields[3], fields[4]
    change.id = checked_id(node_id, "id")
    change.labels = _labels(labels, label)
    change.props = _props(props, False)
    change.ts = _time(ts)


def _remove_node(change: Change, fields: tuple[object, ...]) -> None:
    node_id, ts = fields[0], fields[1]
    change.id = checked_id(node_id, "id")
    change.ts = _time(ts)


def _add_edge(change: Change, fields: tuple[object, ...]) -> None:
    src, dst, type, props, edge_id = fields[0], fields[1], fields[2], fields[3], fields[4]
    src_label, dst_label, ts = fields[5], fields[6], fields[7]
    _ends(change, src, dst)
    change.type = _text(type, "type")
    if edge_id is not None:
        change.id = checked_id(edge_id, "id")
    change.props = _props(props, edge_id is None)
    change.src_label = _text(src_label, "src_label")
    change.dst_label = _text(dst_label, "dst_label")
    change.ts = _time(ts)


def _remove_edge(change: Change, fields: tuple[object, ...]) -> None:
    src, dst, type, edge_id, ts = fields[0], fields[1], fields[2], fields[3], fields[4]
    if edge_id is not None:
        change.id = checked_id(edge_id, "id")
    elif src is None or dst is None:
        raise UpdateError("remove_edge needs an id, or both src and dst")
    else:
        _ends(change, src, dst)
        change.type = _text(type, "type")
    change.ts = _time(ts)


def _feed_update(change: Change, update: Any) -> None:
    change.ts = _time(update.ts)
    if change.op == PATCH_NODE:
        change.id = checked_id(update.id, "id")
        change.labels = _labels(update.add_labels, None)
        change.lost_labels = _labels(update.remove_labels, None)
        change.props = _props(update.props, False)
    elif change.op == PATCH_EDGE:
        change.id = checked_id(update.id, "id")
        change.src = None if update.src is None else checked_id(update.src, "src")
        change.dst = None if update.dst is None else checked_id(update.dst, "dst")
        change.type = _text(update.type, "type")
        change.props = _props(update.props, False)
    elif change.op == PURGE:
        change.lost_labels = _labels(None, update.label)
        change.id = _text(update.id_prefix, "id_prefix")
    else:
        if not isinstance(update.updates, (list, tuple)) or COMPOUND in map(_op, update.updates):
            raise UpdateError("a compound holds a list of updates that are not compounds")
        change.parts = [check(part) for part in update.updates]
        times = [part.ts for part in [change, *change.parts] if part.ts is not None]
        change.ts = max(times) if times else None


def _ends(change: Change, src: object, dst: object) -> None:
    change.src = checked_id(src, "src")
    change.dst = checked_id(dst, "dst")
    change.src_code = id_code(src)
    change.dst_code = id_code(dst)


def checked_id(value: object, field: str) -> object:
    if not isinstance(value, str) and (value is None or not _hashable(value)):
        raise UpdateError(f"{field} must be hashable and not None, but is {reprlib.repr(value)}")
    return value


def _hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _text(value: object, field: str) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise UpdateError(f"{field} must be text, not {reprlib.repr(value)}")


def _time(value: object) -> object:
    return None if value is None else to_seconds(value)


def _labels(labels: object, label: object) -> frozenset[str] | None:
    if labels is None:
        one = _text(label, "label")
        return None if one is None else frozenset([one])
    if label is not None:
        raise UpdateError("give label or labels, not both")
    if isinstance(labels, str):
        return frozenset([labels])
    if not isinstance(labels, Iterable):
        raise UpdateError(f"labels must be a list of texts, not {reprlib.repr(labels)}")
    listed = list(labels)
    for item in listed:
        if not isinstance(item, str):
            raise UpdateError(f"a label must be text, not {reprlib.repr(item)}")
    return frozenset(listed)


def _props(props: object, identifying: bool) -> dict[str, object] | None:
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
    if identifying and not _hashable(value):
        raise UpdateError(
            f"property {name!r} holds an unhashable {type(value).__name__}, "
            "so it cannot tell this edge from others: give the edge an id"
        )
    return value
