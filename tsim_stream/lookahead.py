"""Reads ahead the memory that the next few changes will need. It never alters a result.

On a large graph an update is mostly waiting: for the slot of its src, then of its dst, then for its
arc, its edge, its pairs and its tie; and again for each edge that it makes expire. The reads of different
updates do not depend on each other, so in a tight loop the processor overlaps them, and the updates then
find everything in its cache.
"""

from typing import Final, final

from mypy_extensions import i64

from .engine.routing.router import Router
from .graph.changes import Change
from .graph.ids import UNKNOWN
from .graph.moments import NEVER
from .graph.nodes import Nodes
from .graph.store import Graph
from .packed import IN, NONE, OUT, IntList

SPAN: Final = 64
"""Changes per look: enough to overlap their reads, few enough to stay in the nearest caches."""


@final
class Lookahead:
    def __init__(self, graph: Graph, router: Router | None) -> None:
        """Without a `router`, only for the graph: a batch is routed long after it is applied."""
        self._graph: Final = graph
        self._router: Final = router
        self._due: Final = IntList()
        self._touched: Final = IntList()  # as the graph will list them

    def look(self, changes: list[Change], count: i64) -> None:
        graph, nodes = self._graph, self._graph.nodes
        latest = -NEVER
        for at in range(count):
            change = changes[at]
            nodes.expect_code(change.src_code)
            nodes.expect_code(change.dst_code)
            if change.id_code:
                graph.edges.expect_code(change.id_code)
            if latest < change.moment < NEVER:
                latest = change.moment
        nodes.read_ahead()
        for at in range(count):
            change = changes[at]
            change.src_slot, change.dst_slot = nodes.guess(change.src_code), nodes.guess(change.dst_code)
            nodes.read_id_ahead(change.src_slot, change.src_code)
            nodes.read_id_ahead(change.dst_slot, change.dst_code)
        self._touched.clear()
        for at in range(count):
            self._expect_arc(changes[at])
        expiring = self._touched.size
        self._expect_expiry(latest)
        graph.arcs.read_ahead()
        graph.edges.read_ahead()
        if self._router is not None:
            self._router.read_ahead_for(self._touched, expiring)

    def _expect_arc(self, change: Change) -> None:
        nodes, src, dst = self._graph.nodes, change.src_slot, change.dst_slot
        if src == UNKNOWN or dst == UNKNOWN or not change.dst_code:
            return
        if _are_its_ends(change, src, dst, nodes):
            change.slots_as_of = nodes.releases
        if self._graph.undirected and dst < src:
            src, dst = dst, src
        self._expect(src, dst, change.type)

    def _expect_expiry(self, moment: float) -> None:
        graph, edges, due = self._graph, self._graph.edges, self._due
        if graph.window is None:
            return
        due.clear()
        graph.window.list_due(moment, 2 * SPAN, due)
        for at in range(due.size):
            edges.expect_removal(due.get(at))
            graph.arcs.seen ^= graph.arcs.content(edges.arc(due.get(at)))
        for at in range(due.size):
            edge = due.get(at)
            arc = edges.arc(edge)
            if arc != NONE:
                type = edges.type(edge) if graph.type_numbers else None
                self._expect(graph.arcs.near(arc, OUT), graph.arcs.near(arc, IN), type)

    def _expect(self, src: i64, dst: i64, type: str | None) -> None:
        self._graph.arcs.expect(src, dst)
        self._touched.push_three(src, dst, self._graph.type_number(type))


def _are_its_ends(change: Change, src: i64, dst: i64, nodes: Nodes) -> bool:
    rows, row = change.rows, change.row
    if rows is None or rows.src is None or rows.dst is None:
        return nodes.holds(src, change.src, change.src_code) and nodes.holds(dst, change.dst, change.dst_code)
    return nodes.holds_cell(src, rows.src, row, change.src_code) and nodes.holds_cell(
        dst, rows.dst, row, change.dst_code
    )
