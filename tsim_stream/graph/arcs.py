"""Adjacency. An arc joins two nodes that have at least one edge from the first to the second.

Most streams only ever look an arc up by its ends. The lists of each node's arcs would treble the memory
that an update touches, so they are built when they are first asked for, and kept up from then on.
"""

from typing import Final, final

from mypy_extensions import i64

from ..packed import ARROW_WIDTH, IN, NONE, OUT, SPARE, Arrows, Cells
from .nodes import Nodes


@final
class Arcs(Arrows):
    def __init__(self, nodes: Nodes) -> None:
        super().__init__()
        self.listed = False
        self.nodes: Final = nodes
        self._firsts = Cells(0)  # by node: its first arc OUT, its first arc IN

    def first(self, node: i64, side: i64) -> i64:
        if self.nodes.degree(node) == 0:
            return NONE
        if not self.listed:
            self._firsts = Cells(0)  # a question may be interrupted here, and asked again
            for arc in self.records():
                self._enlist(arc)
            self.listed = True
        return self._firsts.get(node * 2 + side)

    def adjacent(self, one: i64, other: i64) -> bool:
        return self.find(one, other) != NONE or self.find(other, one) != NONE

    def neighbours(self, node: i64) -> list[int]:
        """Children, then parents. A node that is both comes twice."""
        return self.beyond(self.first(node, OUT), OUT) + self.beyond(self.first(node, IN), IN)

    def content(self, arc: i64) -> i64:
        """A number that is `Bundles`' to set. It starts at NONE."""
        return self.get(arc + SPARE)

    def set_content(self, arc: i64, content: i64) -> None:
        self.put(arc + SPARE, content)

    def open(self, src: i64, dst: i64) -> i64:
        arc = self.insert(src, dst, ARROW_WIDTH)
        self.nodes.count_arcs(src, 1)
        self.nodes.count_arcs(dst, 1)
        if self.listed:
            self._enlist(arc)
        return arc

    def close(self, arc: i64) -> None:
        self.nodes.count_arcs(self.near(arc, OUT), -1)
        self.nodes.count_arcs(self.near(arc, IN), -1)
        if self.listed:
            self._delist(arc)
        self.delete(arc, ARROW_WIDTH)

    def _enlist(self, arc: i64) -> None:
        self._firsts.reserve(len(self.nodes.ids) * 2)
        for side in range(i64(2)):
            at = self.near(arc, side) * 2 + side
            self._firsts.put(at, self.link(arc, side, self._firsts.get(at)))

    def _delist(self, arc: i64) -> None:
        for side in range(i64(2)):
            at = self.near(arc, side) * 2 + side
            self._firsts.put(at, self.unlink(arc, side, self._firsts.get(at)))
