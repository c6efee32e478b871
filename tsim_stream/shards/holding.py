"""Applies a shard's portion to its graph.

Invariant: after each update, an own node has the edges, labels and properties that it would have in the whole
graph. For that the shard also passes through every clock that the whole graph had just before one of its
updates, since an edge that expired then may have taken an undeclared node's labels with it.
"""

from typing import Any, Final, final

from mypy_extensions import i64

from ..graph.changes import ADD_EDGE, ADD_NODE, COMPOUND, PATCH_EDGE, PATCH_NODE, REMOVE_EDGE, Change
from ..graph.ghosts import shard_of
from ..graph.ids import cell_code
from ..graph.patches import patched_edge, purged
from ..graph.rows import rows_of
from ..graph.store import Graph
from ..lookahead import SPAN, Lookahead
from ..packed import IN, NONE, OUT
from ..tables.block import Block, Column, cell
from ..tables.texts import Texts
from .wire import block_of, change_row, column_of, update_of


@final
class Holding:
    def __init__(self, graph: Graph) -> None:
        self.absent_removals: i64 = 0
        """Its part of the sum over all shards, like `late_edges`."""
        self.late_edges: i64 = 0
        self._graph: Final = graph
        self._ghosts: Final = graph.ghosts
        self._spare: Final = Change()
        self._changes: Final = [Change() for _ in range(SPAN)]
        self._lookahead: Final = Lookahead(graph, None)

    def apply(
        self, kind: str, packed: Any, clocks: list[Any], evicted: Any, evicted_before: list[int]
    ) -> None:
        """Under a window, `clocks` has one for each row. `evicted_before` has a row for each id."""
        run: Block | list[Any] = block_of(packed) if kind == "block" else list(map(update_of, packed or []))
        rows = rows_of(run)
        ids, changes = column_of(evicted), self._changes
        size: i64 = len(run)
        at: i64 = 0
        for start in range(i64(0), size, SPAN):
            count = min(size - start, i64(SPAN))
            for place in range(count):
                changes[place].fill_from(run, rows, start + place)
            self._expect_evictions(ids, at, evicted_before, start + count)
            self._lookahead.look(changes, count)
            for place in range(count):
                at = self._evict_before(ids, at, evicted_before, start + place)
                self.begin(clocks[start + place] if clocks else None, changes[place])
                self.carry_out(changes[place], True)
                self._graph.end_update()
        self._evict_before(ids, at, evicted_before, size)

    def advance(self, clock: object) -> None:
        """Also forgets the nodes that an eviction has left without edges."""
        if clock is not None:
            self._spare.start(COMPOUND, clock)
            self._graph.tick(self._spare, False)
        self._graph.end_update()

    def begin(self, clock: object, change: Change) -> None:
        self._graph.guard.step(1)
        self.advance(clock)
        self._graph.tick(change, False)

    def carry_out(self, change: Change, is_routed: bool) -> None:
        """Unless it `is_routed`, every shard has been given it."""
        graph, op = self._graph, change.op
        absent, late = graph.absent_removals, graph.late_edges
        if op == COMPOUND:
            for part in change.parts or []:
                self.carry_out(part, False)
        elif op == ADD_EDGE:
            if is_routed or self._owns(change.src_id()) or self._owns(change.dst_id()):
                graph.carry_out(change)
            elif change.id_code:
                self._evict(change.id)
            if graph.late_edges > late and self._owns(change.src_id()):
                self.late_edges += 1
        elif op == ADD_NODE or op == PATCH_NODE:
            if is_routed or self._owns(change.id):
                graph.carry_out(change)
        elif op == REMOVE_EDGE and change.id_code:
            self.absent_removals += (self._ghosts.shard == 0) - self._answers_for(graph.edges.named(change))
            graph.carry_out(change)
        else:
            graph.carry_out(change)
            if graph.absent_removals > absent and self._owns(
                change.src_id() if op == REMOVE_EDGE else change.id
            ):
                self.absent_removals += 1

    def spell(self, change: Change) -> list[list[object]]:
        """A patch of an edge, or a purge, as plain updates of what this shard answers for."""
        graph = self._graph
        if change.op == PATCH_EDGE:
            is_here = self._answers_for(graph.edges.named(change))
            return (
                [change_row(add) for add in patched_edge(change, graph.arcs, graph.edges)] if is_here else []
            )
        return [
            change_row(removal)
            for removal in purged(change, graph.nodes, graph.edges)
            if (
                self._answers_for(graph.edges.named(removal))
                if removal.op == REMOVE_EDGE
                else self._owns(removal.id)
            )
        ]

    def _owns(self, node_id: object) -> bool:
        return shard_of(node_id, self._ghosts.shards) == self._ghosts.shard

    def _answers_for(self, edge: i64) -> bool:
        if edge == NONE:
            return False
        arcs, arc = self._graph.arcs, self._graph.edges.arc(edge)
        return self._ghosts.answers_for(arcs.near(arc, OUT), arcs.near(arc, IN))

    def _expect_evictions(self, ids: Column, at: i64, before: list[int], row: i64) -> None:
        while isinstance(ids, Texts) and at < len(before) and before[at] < row:
            self._graph.edges.expect_code(cell_code(ids, at))
            at += 1

    def _evict_before(self, ids: Column, at: i64, before: list[int], row: i64) -> i64:
        """Returns the place of the next id."""
        while at < len(before) and before[at] == row:
            if not isinstance(ids, Texts) or self._graph.edges.may_have(cell_code(ids, at)):
                self._evict(cell(ids, at))
            at += 1
        return at

    def _evict(self, edge_id: object) -> None:
        self._spare.remove_edge(None, None, None, edge_id, None)
        self._graph.carry_out(self._spare)
