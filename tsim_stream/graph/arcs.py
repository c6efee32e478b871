"""Adjacency. An arc joins two nodes that have at least one edge from the first to the second."""

from typing import Final, final

from mypy_extensions import i64

from ..packed import ARROW_WIDTH, IN, NONE, OUT, SPARE, Arrows, Cells, IntList
from .edges import Bundle, Edge, EdgeTest

_NODE_WIDTH: Final = 3  # the first arc OUT, the first arc IN, the degree
_DEGREE: Final = 2

BARE: Final = Edge(0, 0, None, None, None)
"""Stands for any edge that has nothing but its ends, and never expires. It costs no object of its own."""


@final
class Arcs(Arrows):
    def __init__(self) -> None:
        super().__init__()
        self._nodes: Final = Cells()
        self._contents: Final[list[Edge | Bundle]] = [BARE]  # an arc's SPARE cell indexes this
        self._free_contents: Final = IntList()

    def admit(self, node: i64) -> None:
        self._nodes.reserve((node + 1) * _NODE_WIDTH)

    def first(self, node: i64, side: i64) -> i64:
        return self._nodes.get(node * _NODE_WIDTH + side)

    def degree(self, node: i64) -> i64:
        return self._nodes.get(node * _NODE_WIDTH + _DEGREE)

    def adjacent(self, one: i64, other: i64) -> bool:
        return self.find(one, other) != NONE or self.find(other, one) != NONE

    def neighbours(self, node: i64) -> list[int]:
        """Children, then parents. A node that is both comes twice."""
        return self.beyond(self.first(node, OUT), OUT) + self.beyond(self.first(node, IN), IN)

    def forget_tests(self) -> None:
        for content in self._contents:
            if isinstance(content, Bundle):
                content.forget_tests()

    def is_bare(self, arc: i64) -> bool:
        return self.get(arc + SPARE) == 0

    def read_ahead_for(self, ends: IntList) -> None:
        """Reads the arcs between these nodes (src, dst, src, dst, ...), and their neighbours in the lists."""
        for at in range(i64(0), ends.size, 2):
            self.expect(ends.get(at), ends.get(at + 1))
            self.seen ^= self.first(ends.get(at), OUT) ^ self.first(ends.get(at + 1), IN)
        self.read_ahead()
        for at in range(i64(0), ends.size, 2):
            arc = self.find(ends.get(at), ends.get(at + 1))
            if arc == NONE:
                self.expect_cell(self.first(ends.get(at), OUT))
                self.expect_cell(self.first(ends.get(at + 1), IN))
            else:
                self.expect_unlink(arc)
        self.read_cells_ahead()

    def add(self, src: i64, dst: i64, edge: Edge) -> Edge | None:
        """Adds the edge, unless an identical one is there: then returns that one."""
        arc = self.find(src, dst)
        if arc == NONE:
            self._store(self._open(src, dst), edge)
            return None
        content = self._content(arc)
        if isinstance(content, Bundle):
            return content.add(edge)
        if content is edge or (content.type == edge.type and content.key() == edge.key()):
            return content
        bundle = Bundle()
        bundle.add(content)
        bundle.add(edge)
        self._store(arc, bundle)
        return None

    def remove(self, arc: i64, edge: Edge) -> None:
        """Removes one of the arc's edges, and with the last one the arc."""
        content = self._content(arc)
        if isinstance(content, Bundle) and content.size > 1:
            content.remove(edge)
        else:
            self._close(arc)

    def edges(self, arc: i64, type: str | None) -> list[Edge]:
        """The arc's edges of one type, or all for None."""
        content = self._content(arc)
        if isinstance(content, Bundle):
            return content.edges(type)
        return [content] if type is None or type == content.type else []

    def has(self, arc: i64, test: EdgeTest) -> bool:
        content = self._content(arc)
        return content.has(test) if isinstance(content, Bundle) else test.passes(content)

    def _content(self, arc: i64) -> Edge | Bundle:
        return self._contents[self.get(arc + SPARE)]

    def _store(self, arc: i64, content: Edge | Bundle) -> None:
        if content is BARE:
            return
        index = self.get(arc + SPARE)
        if index == 0:
            if not self._free_contents.size:
                self._free_contents.push(len(self._contents))
                self._contents.append(BARE)
            index = self._free_contents.pop()
            self.put(arc + SPARE, index)
        self._contents[index] = content

    def _open(self, src: i64, dst: i64) -> i64:
        arc = self.insert(src, dst, ARROW_WIDTH)
        self._attach(arc, src, OUT)
        self._attach(arc, dst, IN)
        return arc

    def _close(self, arc: i64) -> None:
        index = self.get(arc + SPARE)
        if index != 0:
            self._contents[index] = BARE
            self._free_contents.push(index)
        self._detach(arc, self.near(arc, OUT), OUT)
        self._detach(arc, self.near(arc, IN), IN)
        self.delete(arc, ARROW_WIDTH)

    def _attach(self, arc: i64, node: i64, side: i64) -> None:
        self._nodes.put(node * _NODE_WIDTH + side, self.link(arc, side, self.first(node, side)))
        self._nodes.bump(node * _NODE_WIDTH + _DEGREE, 1)

    def _detach(self, arc: i64, node: i64, side: i64) -> None:
        self._nodes.put(node * _NODE_WIDTH + side, self.unlink(arc, side, self.first(node, side)))
        self._nodes.bump(node * _NODE_WIDTH + _DEGREE, -1)
