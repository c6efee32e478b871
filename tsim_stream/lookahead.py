"""Reads ahead the memory that the next few changes will need. It never alters a result.

On a large graph an update is mostly waiting: for the slot of its src, then of its dst, then for its
arc, its pairs and its tie. The reads of different updates do not depend on each other, so in a tight
loop the processor overlaps them, and the updates then find everything in its cache.
"""

from typing import Final, final

from mypy_extensions import i64

from .engine.router import Router
from .graph.changes import Change
from .graph.ids import UNKNOWN
from .graph.store import Graph
from .packed import IntList

SPAN: Final = 64
"""Changes per look: enough to overlap their reads, few enough to stay in the nearest caches."""


@final
class Lookahead:
    def __init__(self, graph: Graph, router: Router) -> None:
        self._graph: Final = graph
        self._router: Final = router
        self._ends: Final = IntList()  # src, dst, src, dst, ...

    def look(self, changes: list[Change], count: i64) -> None:
        nodes, arcs, ends = self._graph.nodes, self._graph.arcs, self._ends
        for at in range(count):
            change = changes[at]
            nodes.expect_code(change.src_code)
            nodes.expect_code(change.dst_code)
        nodes.read_ahead()
        ends.clear()
        for at in range(count):
            change = changes[at]
            src, dst = nodes.guess(change.src_code), nodes.guess(change.dst_code)
            if src != UNKNOWN and dst != UNKNOWN and change.dst_code:
                if nodes.is_certain(src, change.src_code) & nodes.is_certain(dst, change.dst_code):
                    change.src_slot, change.dst_slot, change.slots_as_of = src, dst, nodes.releases
                if self._graph.undirected and dst < src:
                    src, dst = dst, src
                arcs.expect(src, dst)
                ends.push_two(src, dst)
        arcs.read_ahead()
        self._router.read_ahead_for(ends)
