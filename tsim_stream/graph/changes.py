"""Checks an update and copies it into the form that the graph applies.

Everything that can refuse an update happens here, before anything has changed.
"""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, Final, final

from msgspec import Struct
from msgspec.structs import astuple
from mypy_extensions import i64, mypyc_attr

from ..errors import UpdateError
from ..times import to_seconds
from ..updates import AddEdge, AddNode, Compound, PatchEdge, PatchNode, Purge, RemoveEdge, RemoveNode
from .ids import checked_id, id_code, is_hashable

ADD_NODE: Final = 0
REMOVE_NODE: Final = 1
ADD_EDGE: Final[i64] = 2
REMOVE_EDGE: Final[i64] = 3
PATCH_NODE: Final = 4
PATCH_EDGE: Final = 5
PURGE: Final = 6
COMPOUND: Final = 7

MAX_NESTING: Final = 64

_UPDATES: Final[dict[Any, int]] = {
    AddNode: ADD_NODE,
    RemoveNode: REMOVE_NODE,
    AddEdge: ADD_EDGE,
    RemoveEdge: REMOVE_EDGE,
    PatchNode: PATCH_NODE,
    PatchEdge: PATCH_EDGE,
    Purge: PURGE,
    Compound: COMPOUND,
}
_OPS: Final = dict(_UPDATES)  # and each other type that has stood for one
_astuple: Final = astuple
_ALONE: Final[dict[str, frozenset[str]]] = {}
_MAX_ALONE: Final = 1000


@final
@mypyc_attr(acyclic=True)
class Change:
    """A checked update that shares nothing mutable with the caller. Absent fields are None.

    One can be filled again and again, which costs less than making a new one.
    """

    def __init__(self, op: i64) -> None:
        self.op = op
        self.bare = False  # it names the two ends of an edge, and nothing else
        self.src: object = None
        self.dst: object = None
        self.src_code: i64 = 0
        self.dst_code: i64 = 0  # 0 if it names no ends
        self.src_slot: i64 = 0  # if looked up ahead, when the index had made `slots_as_of` releases
        self.dst_slot: i64 = 0
        self.slots_as_of: i64 = -1
        self.id: object = None
        self.type: str | None = None
        self.labels: frozenset[str] | None = None
        self.lost_labels: frozenset[str] | None = None
        self.parts: list[Change] | None = None
        self.src_label: str | None = None
        self.dst_label: str | None = None
        self.props: dict[str, object] | None = None
        self.ts: Any = None  # an int or a float; Any keeps mypyc from rounding the one to the other
        self._adding: object = None  # the types in which the last such updates came
        self._removing: object = None

    def fill(self, update: Any) -> None:
        """Reads the fields by position and finds the op by type: a getattr or an isinstance on a Struct
        each cost more than adding an edge does."""
        kind = type(update)
        op = ADD_EDGE if kind is self._adding else REMOVE_EDGE if kind is self._removing else _op(update)
        fields: tuple[object, ...] = _astuple(update)
        if op == ADD_EDGE:
            self._adding = kind
        elif op == REMOVE_EDGE:
            self._removing = kind
        if len(fields) == 2 and (op == ADD_EDGE or op == REMOVE_EDGE):
            self._start(op)
            self._ends(fields[0], fields[1])
            self.bare = True
        elif op == ADD_EDGE:
            self.add_edge(
                fields[0], fields[1], fields[2], fields[3], fields[4], fields[5], fields[6], fields[7]
            )
        elif op == REMOVE_EDGE:
            self.remove_edge(fields[0], fields[1], fields[2], fields[3], fields[4])
        elif op == ADD_NODE:
            self._about_node(op, fields[0], fields[4])
            self.labels = _labels(fields[1], fields[3])
            self.props = _props(fields[2], False)
        elif op == REMOVE_NODE:
            self._about_node(op, fields[0], fields[1])
        else:
            self._start(op)
            _feed_update(self, update)

    def add_edge(
        self,
        src: object,
        dst: object,
        type: object,
        props: object,
        id: object,
        src_label: object,
        dst_label: object,
        ts: object,
    ) -> None:
        self._start(ADD_EDGE)
        self._ends(src, dst)
        if type is None and props is None and id is None and ts is None:
            self.bare = src_label is None and dst_label is None
        if not self.bare:
            self.type = _text(type, "type")
            self.id = None if id is None else checked_id(id, "id")
            self.props = _props(props, id is None)
            self.src_label = _text(src_label, "src_label")
            self.dst_label = _text(dst_label, "dst_label")
            self.ts = _time(ts)

    def remove_edge(self, src: object, dst: object, type: object, id: object, ts: object) -> None:
        self._start(REMOVE_EDGE)
        if id is not None:
            self.id = checked_id(id, "id")
        elif src is None or dst is None:
            raise UpdateError("remove_edge needs an id, or both src and dst")
        else:
            self._ends(src, dst)
            if type is None and ts is None:
                self.bare = True
                return
            self.type = _text(type, "type")
        self.ts = _time(ts)

    def _start(self, op: i64) -> None:
        if not self.bare:
            self.id = self.type = self.labels = self.lost_labels = self.parts = None
            self.src_label = self.dst_label = self.props = self.ts = None
        self.op, self.bare, self.dst_code, self.slots_as_of = op, False, 0, -1

    def _ends(self, src: object, dst: object) -> None:
        self.src_code = id_code(src, "src")
        self.dst_code = id_code(dst, "dst")
        self.src = src
        self.dst = dst

    def _about_node(self, op: i64, id: object, ts: object) -> None:
        self._start(op)
        self.src_code = id_code(id, "id")
        self.id = id
        self.ts = _time(ts)


def checked(update: object) -> Change:
    change = Change(COMPOUND)
    change.fill(update)
    return change


@final
class Gate:
    """Follows the clock over changes that are yet to be applied, and refuses a time too far ahead."""

    def __init__(self, max_jump: Any) -> None:
        self._max_jump: Final = max_jump
        self._clock: Any = None

    def start(self, clock: Any) -> None:
        self._clock = clock

    def admit(self, change: Change) -> None:
        if self._max_jump is not None and change.ts is not None:
            if self._clock is not None and change.ts - self._clock > self._max_jump:
                raise UpdateError(
                    f"ts {change.ts} would make the clock jump from {self._clock}, "
                    f"by more than the bound of {self._max_jump}"
                )
            if self._clock is None or change.ts > self._clock:
                self._clock = change.ts


def _op(update: object) -> i64:
    op = _OPS.get(type(update))
    if op is None:
        op = _OPS[type(update)] = _op_of_new_type(update)
    return op


def _op_of_new_type(update: object) -> int:
    """A subclass of an update will do. So will a Struct with an edge update's tag and only its two ends:
    a decoder makes and frees those a quarter faster."""
    for kind, op in _UPDATES.items():
        if isinstance(update, kind):
            return op
    if isinstance(update, Struct) and update.__struct_fields__ == ("src", "dst"):
        for kind in (AddEdge, RemoveEdge):
            if update.__struct_config__.tag == kind.__struct_config__.tag:
                return _UPDATES[kind]
    raise UpdateError(f"expected an update, such as AddNode or AddEdge, not {reprlib.repr(update)}")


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
        change.parts = [checked(part) for part in update.updates]
        times = [part.ts for part in [change, *change.parts] if part.ts is not None]
        change.ts = max(times) if times else None


def _text(value: object, field: str) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise UpdateError(f"{field} must be text, not {reprlib.repr(value)}")


def _time(value: object) -> object:
    if value is None or (type(value) is int and isinstance(value, int) and 0 <= value < 1 << 60):
        return value
    return to_seconds(value)


def _labels(labels: object, label: object) -> frozenset[str] | None:
    if labels is None:
        one = _text(label, "label")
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
    if identifying and not is_hashable(value):
        raise UpdateError(
            f"property {name!r} holds an unhashable {type(value).__name__}, "
            "so it cannot tell this edge from others: give the edge an id"
        )
    return value
