"""Adjacency. An arc joins two nodes that have at least one edge from the first to the second.

Most streams only ever look an arc up by its ends. The lists of each node's arcs would treble the memory
that an update touches, so they are built when they are first asked for, and kept up from then on.
"""

from typing import Final, final

from mypy_extensions import i64

from ..packed import ARROW_WIDTH, IN, NONE, OUT, SPARE, Arrows, Cells, IntList
from .edges import Bundle, Edge, EdgeTest
from .nodes import Nodes

BARE: Final = Edge(0, 0, None, None, None)
"""Stands for any edge that has nothing but its ends, and never expires. It costs no object of its own."""


@final
class Arcs(Arrows):
    def __init__(self, nodes: Nodes) -> None:
        super().__init__()
        self.listed = False
        self.nodes: Final = nodes
        self._firsts: Final = Cells(0)  # by node: its first arc OUT, its first arc IN
        self._contents: Final[list[Edge | Bundle]] = [BARE]  # an arc's SPARE cell indexes this
        self._free_contents: Final = IntList()

    def first(self, node: i64, side: i64) -> i64:
        if self.nodes.degree(node) == 0:
            return NONE
        if not self.listed:
            self.listed = True
            for arc in self.records():
                self._enlist(arc)
        return self._firsts.get(node * 2 + side)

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

    def add(self, src: i64, dst: i64, edge: Edge) -> Edge | None:
        """Adds the edge, unless an identical one is there: then returns that one."""
        arc = self.find(src, dst)
        if arc == NONE:
            arc = self._open(src, dst)
            if edge is not BARE:
                self._store(arc, edge)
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
        self.nodes.count_arcs(src, 1)
        self.nodes.count_arcs(dst, 1)
        if self.listed:
            self._enlist(arc)
        return arc

    def _close(self, arc: i64) -> None:
        index = self.get(arc + SPARE)
        if index != 0:
            self._contents[index] = BARE
            self._free_contents.push(index)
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
