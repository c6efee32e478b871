"""The graph: applies changes, and lists what they touched.

A round is one or more calls of `apply`, a look at `new_nodes`, `touched_arcs` and `touched_nodes` by
the engine, and `end_round`. A node that is forgotten keeps its slot until the round ends, so that its events
can still name it, and net out if it comes back.
"""

from typing import Any, Final, final

from mypy_extensions import i64

from ..guard import Guard
from ..packed import IN, NONE, OUT, IntList
from .arcs import Arcs
from .bundles import Bundles
from .changes import (
    ADD_EDGE,
    ADD_NODE,
    PATCH_EDGE,
    PATCH_NODE,
    PURGE,
    REMOVE_EDGE,
    REMOVE_NODE,
    Change,
)
from .edges import Edges, content_code
from .ghosts import Ghosts
from .ids import UNKNOWN
from .moments import NEVER, is_large, time_at
from .nodes import NO_LABELS, Nodes
from .patches import merged, patched_edge, purged
from .sightings import Sightings
from .window import Window

_BARE: Final = Change()


@final
class Graph:
    """An undirected graph keeps each arc once, from the lower slot to the higher."""

    def __init__(self, undirected: bool, window: Any, guard: Guard) -> None:
        self.undirected: Final = undirected
        self.guard: Final = guard
        self.nodes: Final = Nodes()
        self.ghosts: Final = Ghosts()
        self.arcs: Final = Arcs(self.nodes)
        self.edges: Final = Edges()
        self.bundles: Final = Bundles(self.arcs, self.edges)
        self.window: Final = None if window is None else Window(window, self.edges)
        self.position: i64 = 0  # of the latest update
        self.sightings: Final = Sightings()
        self.edge_count: i64 = 0
        self.absent_removals: i64 = 0
        self.late_edges: i64 = 0
        self.merged_edges: i64 = 0  # adds without an id that repeated an edge
        self.new_nodes: Final = IntList()  # all their arcs are among the touched ones
        self.touched_nodes: Final = IntList()
        self.touched_arcs: Final = IntList()  # src, dst, the number of the edge's type, the edge, src, ...
        self.type_numbers: Final[dict[str, int]] = {}  # the engine's to set; any other type is 0
        self.has_ticked = False
        self.watches_details = False
        """If so, an edge is touched too when its time or its record changes, and `former_props` is kept."""
        self.former_props: Final[dict[int, dict[str, object] | None]] = {}  # as they were before this round
        self.watches_distances = False
        self.rewired: Final = IntList()  # if so: the node pairs that became or ceased to be adjacent
        self.moment = -NEVER  # of the clock
        self._large_clock: object = None
        self._loose: Final = IntList()  # lost their last edge or their declaration in this update
        self._forgotten: Final = IntList()

    @property
    def clock(self) -> Any:
        """The greatest ts seen."""
        return time_at(self.moment, self._large_clock)

    def exists(self, node: i64) -> bool:
        return self.nodes.degree(node) > 0 or self.nodes.is_declared(node)

    def apply(self, change: Change, counted: bool) -> None:
        self.guard.step(1)
        if counted:
            self.position += 1
        self.tick(change, counted)
        self.carry_out(change)
        if self.window is not None or self._loose.size:
            self.end_update()

    def advance(self, change: Change) -> None:
        self.tick(change, False)
        self.end_update()

    def tick(self, change: Change, counted: bool) -> None:
        if self.moment <= change.moment < NEVER:
            self._tick(change, counted)

    def mirror(self, ghost: i64, labels: frozenset[str], props: dict[str, object] | None) -> None:
        self._keep_props(ghost)
        self.nodes.set_labels(ghost, labels)
        self.nodes.props[ghost] = props
        self.touched_nodes.push(ghost)

    def arc(self, src: i64, dst: i64) -> i64:
        return self.arcs.find(dst, src) if self.undirected and dst < src else self.arcs.find(src, dst)

    def type_number(self, type: str | None) -> i64:
        return 0 if type is None or not self.type_numbers else self.type_numbers.get(type, 0)

    def end_round(self) -> None:
        self.new_nodes.clear()
        self.touched_nodes.clear()
        self.touched_arcs.clear()
        self.rewired.clear()
        self.has_ticked = False
        if self.watches_details:
            self.former_props.clear()
        while self._forgotten.size:
            node = self._forgotten.pop()
            if not self.exists(node) and self.nodes.ids[node] is not None:
                self.ghosts.release(node)
                self.nodes.release(node)

    def carry_out(self, change: Change) -> None:
        if change.op == ADD_EDGE:
            self._add_edge(change)
        elif change.op == ADD_NODE or change.op == PATCH_NODE:
            self._add_node(change)
        elif change.op == REMOVE_EDGE or change.op == REMOVE_NODE:
            if not (self._remove_edge(change) if change.op == REMOVE_EDGE else self._remove_node(change)):
                self.absent_removals += 1
        else:
            absent = self.absent_removals
            for part in self._parts(change):
                self.carry_out(part)
            if change.op == PURGE:  # one of its nodes may go with another's edges
                self.absent_removals = absent

    def _parts(self, change: Change) -> list[Change]:
        if change.op == PATCH_EDGE:
            return patched_edge(change, self.arcs, self.edges)
        return purged(change, self.nodes, self.edges) if change.op == PURGE else change.parts or []

    def _tick(self, change: Change, counted: bool) -> None:
        if change.moment == self.moment and not (is_large(change.moment) and change.time() > self.clock):
            return
        if self.window is not None:
            if counted and self.window.is_leap(self.moment, change.moment) and self.clock is not None:
                self.sightings.note_leap(self.position, self.clock, change.time())
            self.window.move_to(change)
        self.moment, self.has_ticked = change.moment, True
        if is_large(change.moment):
            self._large_clock = change.large_time

    def end_update(self) -> None:
        while self.window is not None:
            expired = self.window.next_expired()
            if expired == NONE:
                break
            self._drop(self.edges.arc(expired), expired)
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
            self.ghosts.enter(node, node_id)
            self.new_nodes.push(node)
        return node

    def _add_node(self, change: Change) -> None:
        node = self._node(change.id, change.src_code)
        self.nodes.declare(node)
        self._keep_props(node)
        self.sightings.note_node(change)
        if change.op == PATCH_NODE:
            self.nodes.change_labels(node, change.lost_labels or NO_LABELS, change.labels or NO_LABELS)
            self.nodes.props[node] = merged(self.nodes.props[node], change) or None
        else:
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
        self._keep_props(node)
        self.nodes.forget(node)
        self.touched_nodes.push(node)
        self._loose.push(node)
        return existed

    def _add_label(self, node: i64, label: str | None) -> None:
        if label is not None and label not in self.nodes.labels[node]:
            self.nodes.change_labels(node, NO_LABELS, frozenset([label]))
            self.sightings.labels.note(label)
            self._touch_node(node)

    def _add_edge(self, change: Change) -> None:
        src, dst = change.src_slot, change.dst_slot
        if change.slots_as_of != self.nodes.releases:
            src = self._node(change.src_id(), change.src_code)
            dst = self._node(change.dst_id(), change.dst_code)
        self.sightings.edges = True
        self._add_label(src, change.src_label)
        self._add_label(dst, change.dst_label)
        flipped = self.undirected and dst < src
        if flipped:
            src, dst = dst, src
        arc = self.arcs.find(src, dst)
        if arc == NONE and change.is_bare():
            self._open(src, dst)
            self._note_edge(src, dst, None, NONE, 1)
        elif arc == NONE or not (self.bundles.is_bare(arc) and change.is_bare()):
            self._add_record(change, src, dst, arc, flipped)
        else:
            self.merged_edges += 1

    def _add_record(self, change: Change, src: i64, dst: i64, arc: i64, flipped: bool) -> None:
        edges = self.edges
        if change.moment != NEVER:
            self.sightings.timed_edges = True
            if self.window is not None and self.window.is_late(change):
                self.late_edges += 1
        if arc != NONE and self.bundles.is_bare(arc):
            edge = edges.add(_BARE, arc, content_code(_BARE, src, dst))
            self.bundles.add(arc, edge, None)
            self._note_detail(src, dst, None, NONE)
            self._note_detail(src, dst, None, edge)
        if change.id_code:
            code = change.id_code
            edge = edges.named(change)
            if edge != NONE and not edges.repeats(edge, change, arc):
                self._drop(edges.arc(edge), edge)
                arc, edge = self.arcs.find(src, dst), NONE
        else:
            code = content_code(change, src, dst)
            edge = NONE if arc == NONE else edges.unnamed(change, arc, code)
        if edge == NONE:
            edge = self._insert(change, src, dst, self._open(src, dst) if arc == NONE else arc, code)
            is_later = True
        else:
            is_later = edges.renew(edge, change)
            self.merged_edges += 0 if change.id_code else 1
            if edges.respell(edge, change):
                self.bundles.forget_tests_of(arc, change.type)
                self._note_edge(src, dst, change.type, edge, 0)
            else:
                self._note_detail(src, dst, change.type, edge)
        if self.undirected:
            edges.set_flipped(edge, flipped)
        if is_later and self.window is not None:
            self.window.admit(edge)

    def _open(self, src: i64, dst: i64) -> i64:
        if self.watches_distances and not self.arcs.adjacent(src, dst):
            self.rewired.push_two(src, dst)
        return self.arcs.open(src, dst)

    def _insert(self, change: Change, src: i64, dst: i64, arc: i64, code: i64) -> i64:
        edge = self.edges.add(change, arc, code)
        self.bundles.add(arc, edge, change.type)
        self._note_edge(src, dst, change.type, edge, 1)
        self.sightings.note_edge(change)
        return edge

    def _remove_edge(self, change: Change) -> bool:
        if change.id_code:
            edge = self.edges.named(change)
            if edge != NONE:
                self._drop(self.edges.arc(edge), edge)
            return edge != NONE
        src, dst = change.src_slot, change.dst_slot
        if change.slots_as_of != self.nodes.releases:
            src = self.nodes.slot(change.src_id(), change.src_code)
            dst = self.nodes.slot(change.dst_id(), change.dst_code)
        arc = NONE if src == UNKNOWN or dst == UNKNOWN else self.arc(src, dst)
        return arc != NONE and self._drop_all(arc, change.type)

    def _drop_all(self, arc: i64, type: str | None) -> bool:
        if type is None and self.bundles.is_bare(arc):
            self._drop(arc, NONE)
            return True
        edges = self.bundles.edges(arc, type)
        for edge in edges:
            self._drop(arc, edge)
        return len(edges) > 0

    def _drop(self, arc: i64, edge: i64) -> None:
        """NONE is the bare edge."""
        self.guard.step(1)
        src, dst = self.arcs.near(arc, OUT), self.arcs.near(arc, IN)
        type = None if edge == NONE else self.edges.type(edge)
        self._note_edge(src, dst, type, edge, -1)
        if edge != NONE:
            was_last = self.bundles.remove(arc, edge, type)
            self.edges.remove(edge)
            if not was_last:
                return
        self.arcs.close(arc)
        if self.watches_distances and not self.arcs.adjacent(src, dst):
            self.rewired.push_two(src, dst)
        if self.nodes.degree(src) == 0:
            self._loose.push(src)
        if self.nodes.degree(dst) == 0:
            self._loose.push(dst)

    def _note_edge(self, src: i64, dst: i64, type: str | None, edge: i64, by: i64) -> None:
        if self.ghosts.answers_for(src, dst):
            self.edge_count += by
        self.touched_arcs.push_four(src, dst, self.type_number(type), edge)

    def _note_detail(self, src: i64, dst: i64, type: str | None, edge: i64) -> None:
        if self.watches_details:
            self._note_edge(src, dst, type, edge, 0)

    def _keep_props(self, node: i64) -> None:
        if self.watches_details:
            self.former_props.setdefault(node, self.nodes.props[node])

    def _touch_node(self, node: i64) -> None:
        if not self.new_nodes.size or self.new_nodes.get(self.new_nodes.size - 1) != node:
            self.touched_nodes.push(node)
