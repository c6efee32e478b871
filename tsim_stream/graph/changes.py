"""Checks an update, or a row of a block, and copies it into the form that the graph applies.

Everything that can refuse an update happens here, before anything has changed.
"""

import reprlib
from typing import Any, Final, final

from msgspec.structs import astuple
from mypy_extensions import i64, mypyc_attr

from ..errors import UpdateError
from ..tables.block import Block, cell
from ..tables.texts import Texts
from ..updates import AddEdge, AddNode, Compound, PatchEdge, PatchNode, Purge, RemoveEdge, RemoveNode
from .fields import (
    checked_id,
    checked_labels,
    checked_props,
    checked_text,
    checked_time,
    optional_id,
)
from .ids import cell_code, id_code
from .moments import NEVER, is_large, moment_of, time_at
from .rows import Rows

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
_astuple: Final = astuple


@final
@mypyc_attr(acyclic=True)
class Change:
    """A checked update that shares nothing mutable with the caller.

    One can be filled again and again, which costs less than making a new one. Only the fields of its `op`
    mean anything, and those that it was not given are None.
    """

    def __init__(self) -> None:
        self.op: i64 = COMPOUND
        self.src: object = None
        self.dst: object = None
        self.id: object = None
        self.src_code: i64 = 0  # each code is 0 if there is no such id; that of a node's `id` is here
        self.dst_code: i64 = 0
        self.id_code: i64 = 0
        self.src_slot: i64 = 0  # if looked up ahead, when the index had made `slots_as_of` releases
        self.dst_slot: i64 = 0
        self.slots_as_of: i64 = -1
        self.type: str | None = None
        self.labels: frozenset[str] | None = None
        self.lost_labels: frozenset[str] | None = None
        self.parts: list[Change] | None = None
        self.src_label: str | None = None
        self.dst_label: str | None = None
        self.moment: float = NEVER
        self.large_time: object = None
        self.props: dict[str, object] | None = None
        self.rows: Rows | None = (
            None  # if so, that row of them has its properties, and any id that is None here
        )
        self.row: i64 = 0

    def fill(self, update: Any) -> None:
        """Reads the fields by position and finds the op by type: a getattr or an isinstance on a Struct
        each cost more than adding an edge does."""
        op = _op(update)
        fields: tuple[object, ...] = _astuple(update)
        if op == ADD_EDGE:
            self.add_edge(
                fields[0], fields[1], fields[2], fields[3], fields[4], fields[5], fields[6], fields[7]
            )
        elif op == REMOVE_EDGE:
            self.remove_edge(fields[0], fields[1], fields[2], fields[3], fields[4])
        elif op == ADD_NODE:
            self.add_node(fields[0], fields[1], fields[2], fields[3], fields[4])
        elif op == REMOVE_NODE:
            self.about_node(op, fields[0], fields[1])
        else:
            _feed_update(self, op, update)

    def fill_from(self, run: Block | list[object], rows: Rows | None, at: i64) -> None:
        """`rows` are the run's, if it has any."""
        if rows is not None:
            self.fill_typed(rows, at)
        elif isinstance(run, Block):
            self.fill_row(run, at)
        else:
            self.fill(run[at])

    def fill_typed(self, rows: Rows, row: i64) -> None:
        """A row that is no whole edge is read as any other."""
        block, page = rows.block, rows.page
        op: str | None = block.op[row]
        self.op = ADD_EDGE if op == "add_edge" else REMOVE_EDGE if op == "remove_edge" else COMPOUND
        self.src = self.dst = self.id = None
        ids, src, dst = page.ids, rows.src, rows.dst
        if src is not None and dst is not None:
            self.src_code, self.dst_code = cell_code(src, row), cell_code(dst, row)
        elif self.op == ADD_EDGE:
            self._ends(cell(block.src, row), cell(block.dst, row))
        else:
            self.op = COMPOUND
        if self.op == COMPOUND or self.src_code == 0 or self.dst_code == 0:
            self.fill_row(block, row)
            return
        if ids is None:
            self.id_code = 0
        elif isinstance(ids, Texts):
            self.id_code = cell_code(ids, row)
        else:
            self._edge_id(page.id_at(row))
        self.rows, self.row, self.moment, self.slots_as_of = rows, row, rows.moments[row], -1
        self.type = page.type_at(row)
        if block.src_label is None and block.dst_label is None:
            self.src_label = self.dst_label = None
        else:
            self._labels(cell(block.src_label, row), cell(block.dst_label, row))

    def fill_row(self, block: Block, row: i64) -> None:
        op: str | None = block.op[row]
        if op is None or block.parts:
            self._fill_compound(block, row)
            return
        id, ts = cell(block.id, row), cell(block.ts, row)
        src, dst, type = cell(block.src, row), cell(block.dst, row), cell(block.type, row)
        if op == "add_edge":
            src_label, dst_label = cell(block.src_label, row), cell(block.dst_label, row)
            self.add_edge(src, dst, type, block.props_at(row), id, src_label, dst_label, ts)
        elif op == "remove_edge":
            self.remove_edge(src, dst, type, id, ts)
        elif op == "add_node":
            self.add_node(id, cell(block.labels, row), block.props_at(row), cell(block.label, row), ts)
        else:
            self.about_node(REMOVE_NODE, id, ts)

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
        self.start(ADD_EDGE, ts)
        self._ends(src, dst)
        self.type = None if type is None else checked_text(type, "type")
        self._labels(src_label, dst_label)
        self._edge_id(id)
        self.props = None if props is None else checked_props(props, id is None)

    def remove_edge(self, src: object, dst: object, type: object, id: object, ts: object) -> None:
        self.start(REMOVE_EDGE, ts)
        self._edge_id(id)
        if id is None:
            if src is None or dst is None:
                raise UpdateError("remove_edge needs an id, or both src and dst")
            self._ends(src, dst)
            self.type = None if type is None else checked_text(type, "type")

    def add_node(self, id: object, labels: object, props: object, label: object, ts: object) -> None:
        self.about_node(ADD_NODE, id, ts)
        self.labels = checked_labels(labels, label)
        self.props = None if props is None else checked_props(props, False)

    def about_node(self, op: i64, id: object, ts: object) -> None:
        self.start(op, ts)
        self.id = checked_id(id, "id")
        self.src_code = id_code(self.id)

    def start(self, op: i64, ts: object) -> None:
        self.op, self.rows, self.moment = op, None, NEVER
        self.src_code, self.dst_code, self.id_code, self.slots_as_of = 0, 0, 0, -1
        if ts is not None:
            self._set_time(checked_time(ts))

    def take_parts(self, parts: list["Change"]) -> None:
        """A compound's time is the latest of its own and theirs."""
        self.parts = parts
        for part in parts:
            if part.moment != NEVER and (self.moment == NEVER or part.time() > self.time()):
                self._set_time(part.time())

    def time(self) -> Any:
        return None if self.moment == NEVER else time_at(self.moment, self.large_time)

    def src_id(self) -> object:
        return cell(self.rows.block.src, self.row) if self.src is None and self.rows is not None else self.src

    def dst_id(self) -> object:
        return cell(self.rows.block.dst, self.row) if self.dst is None and self.rows is not None else self.dst

    def edge_id(self) -> object:
        return self.id if self.rows is None else self.rows.page.id_at(self.row)

    def edge_props(self) -> dict[str, object]:
        return (self.props or {}) if self.rows is None else self.rows.page.props(self.row)

    def is_bare(self) -> bool:
        """It adds an edge that has nothing but its ends."""
        if self.id_code != 0 or self.moment != NEVER or self.type is not None:
            return False
        if self.rows is None:
            return not self.props
        return not self.rows.page.columns or not self.edge_props()

    def _set_time(self, ts: object) -> None:
        self.moment = moment_of(ts)
        if is_large(self.moment):
            self.large_time = ts

    def _labels(self, src_label: object, dst_label: object) -> None:
        self.src_label = None if src_label is None else checked_text(src_label, "src_label")
        self.dst_label = None if dst_label is None else checked_text(dst_label, "dst_label")

    def _fill_compound(self, block: Block, row: i64) -> None:
        given = [part for part in block.parts if part.op[row] is not None]
        if len(given) == 1:
            self.fill_row(given[0], row)
            return
        parts = [Change() for _ in given]
        for at in range(len(given)):
            parts[at].fill_row(given[at], row)
        self.start(COMPOUND, None)
        self.take_parts(parts)

    def _ends(self, src: object, dst: object) -> None:
        self.src = src if type(src) is str else checked_id(src, "src")
        self.dst = dst if type(dst) is str else checked_id(dst, "dst")
        self.src_code, self.dst_code = id_code(self.src), id_code(self.dst)

    def _edge_id(self, id: object) -> None:
        self.id = None if id is None else checked_id(id, "id")
        self.id_code = 0 if id is None else id_code(self.id)


def checked(update: object) -> Change:
    change = Change()
    change.fill(update)
    return change


@final
class Gate:
    """Follows the clock over changes that are yet to be applied, and refuses a time too far ahead."""

    def __init__(self, max_jump: Any) -> None:
        self.is_bounded: Final = max_jump is not None
        self._max_jump: Final = max_jump
        self._clock: Any = None

    def start(self, clock: Any) -> None:
        self._clock = clock

    def admit(self, change: Change) -> None:
        if self.is_bounded and change.moment != NEVER:
            ts = change.time()
            if self._clock is not None and ts - self._clock > self._max_jump:
                raise UpdateError(
                    f"ts {ts} would make the clock jump from {self._clock}, "
                    f"by more than the bound of {self._max_jump}"
                )
            if self._clock is None or ts > self._clock:
                self._clock = ts


def _op(update: object) -> i64:
    op = _UPDATES.get(type(update))
    if op is not None:
        return op
    for kind, op in _UPDATES.items():
        if isinstance(update, kind):
            return op
    raise UpdateError(f"expected an update, such as AddNode or AddEdge, not {reprlib.repr(update)}")


def _feed_update(change: Change, op: i64, update: Any) -> None:
    change.start(op, update.ts)
    if op == PATCH_NODE:
        change.about_node(op, update.id, change.time())
        change.labels = checked_labels(update.add_labels, None)
        change.lost_labels = checked_labels(update.remove_labels, None)
    elif op == PATCH_EDGE:
        change.id = checked_id(update.id, "id")
        change.id_code = id_code(change.id)
        change.src, change.dst = optional_id(update.src, "src"), optional_id(update.dst, "dst")
        change.type = checked_text(update.type, "type")
    elif op == PURGE:
        change.lost_labels = checked_labels(None, update.label)
        change.id = checked_text(update.id_prefix, "id_prefix")
    else:
        if not isinstance(update.updates, (list, tuple)) or COMPOUND in map(_op, update.updates):
            raise UpdateError("a compound holds a list of updates that are not compounds")
        change.take_parts([checked(part) for part in update.updates])
    if op == PATCH_NODE or op == PATCH_EDGE:
        change.props = None if update.props is None else checked_props(update.props, False)
