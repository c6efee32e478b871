"""Checks an update and copies it into the form that the graph applies.

Everything that can refuse an update happens here, before anything has changed.
"""

import reprlib
from typing import Any, Final, final

from msgspec import Struct
from msgspec.structs import astuple
from mypy_extensions import i64, mypyc_attr

from ..errors import UpdateError
from ..updates import AddEdge, AddNode, Compound, PatchEdge, PatchNode, Purge, RemoveEdge, RemoveNode
from .fields import checked_id, checked_labels, checked_props, checked_text, checked_time
from .ids import id_code

ADD_NODE: Final = 0
REMOVE_NODE: Final = 1
ADD_EDGE: Final[i64] = 2
REMOVE_EDGE: Final[i64] = 3
PATCH_NODE: Final = 4
PATCH_EDGE: Final = 5
PURGE: Final = 6
COMPOUND: Final = 7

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
            self.labels = checked_labels(fields[1], fields[3])
            self.props = checked_props(fields[2], False)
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
            self.type = checked_text(type, "type")
            self.id = None if id is None else checked_id(id, "id")
            self.props = checked_props(props, id is None)
            self.src_label = checked_text(src_label, "src_label")
            self.dst_label = checked_text(dst_label, "dst_label")
            self.ts = checked_time(ts)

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
            self.type = checked_text(type, "type")
        self.ts = checked_time(ts)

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
        self.ts = checked_time(ts)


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
    change.ts = checked_time(update.ts)
    if change.op == PATCH_NODE:
        change.id = checked_id(update.id, "id")
        change.labels = checked_labels(update.add_labels, None)
        change.lost_labels = checked_labels(update.remove_labels, None)
        change.props = checked_props(update.props, False)
    elif change.op == PATCH_EDGE:
        change.id = checked_id(update.id, "id")
        change.src = None if update.src is None else checked_id(update.src, "src")
        change.dst = None if update.dst is None else checked_id(update.dst, "dst")
        change.type = checked_text(update.type, "type")
        change.props = checked_props(update.props, False)
    elif change.op == PURGE:
        change.lost_labels = checked_labels(None, update.label)
        change.id = checked_text(update.id_prefix, "id_prefix")
    else:
        if not isinstance(update.updates, (list, tuple)) or COMPOUND in map(_op, update.updates):
            raise UpdateError("a compound holds a list of updates that are not compounds")
        change.parts = [checked(part) for part in update.updates]
        times = [part.ts for part in [change, *change.parts] if part.ts is not None]
        change.ts = max(times) if times else None
