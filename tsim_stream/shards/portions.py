"""Checks a run of updates, and gives each shard those that can concern it.

An edge goes to the owners of its ends, and a node to its own. What is found by an id, and the removal of a
node, can be anywhere, so every shard hears of it: of an edge that is added elsewhere, only the id.
"""

from typing import Any, Final, final

from mypy_extensions import i64

from ..errors import UpdateError
from ..graph.changes import (
    ADD_EDGE,
    ADD_NODE,
    COMPOUND,
    PATCH_EDGE,
    PATCH_NODE,
    PURGE,
    REMOVE_EDGE,
    Change,
    Gate,
)
from ..graph.ghosts import shard_of, shard_of_cell
from ..graph.moments import NEVER, is_large
from ..graph.rows import rows_of
from ..graph.store import Graph
from ..tables.block import Block, Column, picked, picked_cells
from .wire import block_row, change_row, column_row, raw

_EVERY: Final[i64] = -1


@final
class _Portion:
    def __init__(self) -> None:
        self.rows: Final[list[int]] = []
        self.clocks: Final[list[object]] = []  # before each, where a window may have moved without the shard
        self.next_row: i64 = -1
        self.evicted: Final[list[int]] = []  # the rows that add an edge elsewhere under an id
        self.evicted_before: Final[list[int]] = []  # a place among its own rows, for each of those


@final
class Divider:
    """For the runs of one batch. `graph` has no nodes: it keeps the clock, and the position."""

    def __init__(self, graph: Graph, gate: Gate, shards: i64, is_counted: bool) -> None:
        self.clock: Any = graph.clock
        self.count: i64 = 0
        self._moment = graph.moment
        self._graph: Final = graph
        self._gate: Final = gate
        self._shards: Final = shards
        self._is_counted: Final = is_counted

    def divide(self, run: Block | list[object]) -> list[list[object]]:
        """By shard, its items: stretches of the run, and between them the updates that all must spell out."""
        items: list[list[object]] = [[] for _ in range(self._shards)]
        portions = [_Portion() for _ in range(self._shards)]
        rows = rows_of(run)
        spelled: list[Any] = []
        ids: list[Any] = []
        change = Change()
        for row in range(i64(len(run))):
            self._graph.guard.step(1)
            try:
                change.fill_from(run, rows, row)
                if not isinstance(run, Block):
                    spelled.append(raw(change_row(change)))
                    ids.append(change.id if change.op == ADD_EDGE else None)
                self._gate.admit(change)
                if _needs_the_graph(change):
                    self._check_ids(change)
                    self._close(run, spelled, ids, portions, items)
                    for own in items:
                        own.append(raw(("spell", self.clock, spelled[-1])))
                else:
                    self._route(change, row, portions)
            except UpdateError as error:
                raise UpdateError(error.cause, self.count) from None
            self.count += 1
            self._tick(change)
        self._close(run, spelled, ids, portions, items)
        return items

    def _tick(self, change: Change) -> None:
        moment, window = change.moment, self._graph.window
        if moment == NEVER or moment < self._moment:
            return
        if moment > self._moment or (is_large(moment) and change.time() > self.clock):
            if (
                self._is_counted
                and window is not None
                and self.clock is not None
                and window.is_leap(self._moment, moment)
            ):
                self._graph.sightings.note_leap(self._graph.position + self.count, self.clock, change.time())
            self._moment, self.clock = moment, change.time()

    def _route(self, change: Change, row: i64, portions: list[_Portion]) -> None:
        one = other = _EVERY
        rows = change.rows
        if change.op == ADD_NODE or change.op == PATCH_NODE:
            one = other = shard_of(change.id, self._shards)
        elif change.op == ADD_EDGE or (change.op == REMOVE_EDGE and not change.id_code):
            if rows is not None and rows.src is not None and rows.dst is not None:
                one = shard_of_cell(rows.src, row, self._shards)
                other = shard_of_cell(rows.dst, row, self._shards)
            else:
                one, other = shard_of(change.src, self._shards), shard_of(change.dst, self._shards)
        else:
            self._check_ids(change)
        number = int(row)
        for shard in range(self._shards):
            portion = portions[shard]
            if one == _EVERY or shard == one or shard == other:
                portion.rows.append(number)
                if self._graph.window is not None:
                    portion.clocks.append(None if portion.next_row == row else self.clock)
                portion.next_row = row + 1
            elif change.op == ADD_EDGE and change.id_code:
                portion.evicted.append(number)
                portion.evicted_before.append(len(portion.rows))

    def _check_ids(self, change: Change) -> None:
        """So that no shard refuses one after the others have applied it."""
        if change.op == COMPOUND:
            for part in change.parts or []:
                self._check_ids(part)
        elif (
            change.op == ADD_EDGE
            or change.op == PATCH_EDGE
            or (change.op == REMOVE_EDGE and not change.id_code)
        ):
            shard_of((change.src_id(), change.dst_id()), 1)
        elif change.op != REMOVE_EDGE:
            shard_of(change.id, 1)

    def _close(
        self,
        run: Block | list[object],
        spelled: list[Any],
        ids: list[Any],
        portions: list[_Portion],
        items: list[list[object]],
    ) -> None:
        for shard, portion in enumerate(portions):
            if portion.rows or portion.evicted:
                own: object = [spelled[row] for row in portion.rows] if spelled else None
                named: Column = ids
                if isinstance(run, Block):
                    own, named = block_row(picked(run, portion.rows)), _edge_ids(run)
                evicted = column_row(picked_cells(named, portion.evicted))
                kind = "block" if isinstance(run, Block) else "rows"
                items[shard].append(raw((kind, own, portion.clocks, evicted, portion.evicted_before)))
            portions[shard] = _Portion()


def _edge_ids(block: Block) -> Column:
    """Of the rows that add one edge and do nothing else."""
    if not block.parts:
        return block.id or []
    ids: list[Any] = [None] * len(block)
    for part in block.parts:
        for row, id in enumerate(part.id or []):
            if part.op[row] == "add_edge":
                ids[row] = id
    return ids


def _needs_the_graph(change: Change) -> bool:
    """What it does to one shard can depend on what another holds."""
    if change.op == COMPOUND:
        return any(_needs_the_graph(part) for part in change.parts or [])
    return change.op == PATCH_EDGE or change.op == PURGE
