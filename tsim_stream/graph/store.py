"""The graph: applies changes, and lists what they touched.

A round is one or more calls of `apply`, a look at `new_nodes`, `touched_arcs` and `touched_nodes` by
the engine, and `end_round`. A node that is forgotten keeps its slot until the round ends, so that its events
can still name it, and net out if it comes back.
"""

from typing import Any, Final, final

from mypy_extensions import i64

from ..packed import IN, NONE, OUT, IntList
from .arcs import BARE, Arcs
from .changes import ADD_EDGE, ADD_NODE, REMOVE_EDGE, REMOVE_NODE, Change
from .edges import Edge
from .ids import UNKNOWN
from .nodes import Nodes
from .patches import plain_changes
from .sightings import Sightings
from .window import Window


@final
class Graph:
    """An undirected graph keeps each arc once, from the lower slot to the higher."""

    def __init__(self, undirected: bool, window: Any) -> None:
        self.undirected: Final = undirected
        self.nodes: Final = Nodes()
        self.arcs: Final = Arcs(self.nodes)
        self.clock: Any = None  # the greatest ts seen
        self.position: i64 = 0  # of the latest update
        self.sightings: Final = Sightings()
        self.edge_count: i64 = 0
        self.absent_removals: i64 = 0
        self.late_edges: i64 = 0
        self.new_nodes: Final = IntList()  # all their arcs are among the touched ones
        self.touched_nodes: Final = IntList()
        self.touched_arcs: Final = IntList()  # src, dst, src, dst, ...
        self.watches_distances = False
        self.rewired: Final = IntList()  # if so: the node pairs that became or ceased to be adjacent
        self.window: Final = None if window is None else Window(window)
        self._edges_by_id: Final[dict[object, Edge]] = {}
        self._loose: Final = IntList()  # lost their last edge or their declaration in this update
        self._forgotten: Final = IntList()

    def exists(self, node: i64) -> bool:
        return self.nodes.degree(node) > 0 or self.nodes.is_declared(node)

    def apply(self, change: Change, counted: bool) -> None:
        if counted:
            self.position += 1
        if change.ts is not None:
            if counted and self.window is not None and self.window.is_leap(self.clock, change.ts):
                self.sightings.note_leap(self.position, self.clock, change.ts)
            self._tick(change.ts)
        self._carry_out(change)
        if self.window is not None or self._loose.size:
            self._end_update()

    def advance(self, ts: Any) -> None:
        self._tick(ts)
        self._end_update()

    def arc(self, src: i64, dst: i64) -> i64:
        return self.arcs.find(dst, src) if self.undirected and dst < src else self.arcs.find(src, dst)

    def end_round(self) -> None:
        self.new_nodes.clear()
        self.touched_nodes.clear()
        self.touched_arcs.clear()
        self.rewired.clear()
        while self._forgotten.size:
            node = self._forgotten.pop()
            if not self.exists(node) and self.nodes.ids[node] is not None:
                self.nodes.release(node)

    def _carry_out(self, change: Change) -> None:
        if change.op == ADD_EDGE:
            self._add_edge(change)
        elif change.op == ADD_NODE:
            self._add_node(change)
        elif change.op == REMOVE_EDGE or change.op == REMOVE_NODE:
            if not (self._remove_edge(change) if change.op == REMOVE_EDGE else self._remove_node(change)):
                self.absent_removals += 1
        else:
            for part in plain_changes(change, self.nodes, self._edges_by_id):
                self._carry_out(part)

    def _tick(self, ts: Any) -> None:
        if self.clock is None or ts > self.clock:
            self.clock = ts

    def _end_update(self) -> None:
        while self.window is not None:
            expired = self.window.next_expired(self.clock)
            if expired is None:
                break
            self._drop(self.arcs.find(expired.src, expired.dst), expired)
        while self._loose.size:
            node = self._loose.pop()
            if not self.exists(node):
                self.nodes.forget(node)
                self.touched_nodes.push(node)
                self._forgotten.push(node)

    def _node(self, node_id: object, code: i64) -> i64:
        node = self.nodes.slot(node_id, code)
        if node == UNKNOWN:
            node = self.nodes.create(node_id, code)
            self.new_nodes.push(node)
        return node

    def _add_node(self, change: Change) -> None:
        node = self._node(change.id, change.src_code)
        self.nodes.declare(node)
        self.sightings.note_node(change)
        if change.labels is not None:
            self.nodes.set_labels(node, change.labels)
        if change.props is not None:
            self.nodes.props[node] = change.props or None
        self._touch_node(node)

    def _remove_node(self, change: Change) -> bool:
        node = self.nodes.slot(change.id, change.src_code)
        if node == UNKNOWN:
            return False
        existed = self.exists(node)
        for side in (OUT, IN):
            while self.arcs.first(node, side) != NONE:
                self._drop_all(self.arcs.first(node, side), None)
        self.nodes.forget(node)
        self.touched_nodes.push(node)
        self._loose.push(node)
        return existed

    def _add_label(self, node: i64, label: str | None) -> None:
        if label is not None and label not in self.nodes.labels[node]:
            self.nodes.set_labels(node, self.nodes.labels[node] | {label})
            self.sightings.labels.note(label)
            self._touch_node(node)

    def _add_edge(self, change: Change) -> None:
        src, dst = change.src_slot, change.dst_slot
        if change.slots_as_of != self.nodes.releases:
            src = self._node(change.src, change.src_code)
            dst = self._node(change.dst, change.dst_code)
        self.sightings.edges = True
        if not change.bare:
            self._add_detailed_edge(change, src, dst)
        elif self.undirected and dst < src:
            self._insert(dst, src, BARE)
        else:
            self._insert(src, dst, BARE)

    def _add_detailed_edge(self, change: Change, src: i64, dst: i64) -> None:
        self.sightings.note_edge(change)
        self._add_label(src, change.src_label)
        self._add_label(dst, change.dst_label)
        flipped = self.undirected and dst < src
        if flipped:
            src, dst = dst, src
        ts = None if self.window is None else change.ts
        if self.window is not None and self.window.is_expired(ts, self.clock):
            self.late_edges += 1
        if change.type is None and change.props is None and change.id is None and ts is None:
            self._insert(src, dst, BARE)
            return
        edge = Edge(src, dst, change.type, change.props, change.id)
        edge.ts = ts
        edge.flipped = flipped
        if edge.id is not None:
            known = self._edges_by_id.get(edge.id)
            if known is None or not known.repeats(edge):
                self._drop_by_id(edge.id)
                self._edges_by_id[edge.id] = edge
            else:
                known.flipped = flipped
        self._insert(src, dst, edge)

    def _insert(self, src: i64, dst: i64, edge: Edge) -> None:
        if self.watches_distances and not self.arcs.adjacent(src, dst):
            self.rewired.push_two(src, dst)
        twin = self.arcs.add(src, dst, edge)
        if twin is not None:
            twin.renew(edge.ts)
            return
        self.edge_count += 1
        self.touched_arcs.push_two(src, dst)
        if self.window is not None:
            self.window.admit(edge)

    def _remove_edge(self, change: Change) -> bool:
        if change.id is not None:
            return self._drop_by_id(change.id)
        src, dst = change.src_slot, change.dst_slot
        if change.slots_as_of != self.nodes.releases:
            src = self.nodes.slot(change.src, change.src_code)
            dst = self.nodes.slot(change.dst, change.dst_code)
        arc = NONE if src == UNKNOWN or dst == UNKNOWN else self.arc(src, dst)
        return arc != NONE and self._drop_all(arc, change.type)

    def _drop_by_id(self, edge_id: object) -> bool:
        edge = self._edges_by_id.get(edge_id)
        if edge is not None:
            self._drop(self.arcs.find(edge.src, edge.dst), edge)
        return edge is not None

    def _drop_all(self, arc: i64, type: str | None) -> bool:
        if type is None and self.arcs.is_bare(arc):
            self._drop(arc, BARE)
            return True
        edges = self.arcs.edges(arc, type)
        for edge in edges:
            self._drop(arc, edge)
        return len(edges) > 0

    def _drop(self, arc: i64, edge: Edge) -> None:
        src = self.arcs.near(arc, OUT)
        dst = self.arcs.near(arc, IN)
        self.arcs.remove(arc, edge)
        self.edge_count -= 1
        if edge.id is not None:
            del self._edges_by_id[edge.id]
        if self.window is not None:
            self.window.dismiss(edge)
        self.touched_arcs.push_two(src, dst)
        if self.watches_distances and not self.arcs.adjacent(src, dst):
            self.rewired.push_two(src, dst)
        if self.nodes.degree(src) == 0:
            self._loose.push(src)
        if self.nodes.degree(dst) == 0:
            self._loose.push(dst)

    def _touch_node(self, node: i64) -> None:
        if not self.new_nodes.size or self.new_nodes.get(self.new_nodes.size - 1) != node:
            self.touched_nodes.push(node)
