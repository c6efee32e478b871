"""One graph as frames, and back as updates. Nothing of the engine is stored: matches are computed anew."""

from collections.abc import Iterator
from typing import Any

from mypy_extensions import i64

from ..graph.nodes import Nodes
from ..graph.store import Graph
from ..packed import IN, OUT
from ..updates import AddEdge, AddNode
from .frames import EDGES, NODES, frame
from .values import packed, packed_props, unpacked_id, unpacked_props

_ROWS = 20_000  # in a frame


def graph_frames(graph: Graph) -> Iterator[bytes]:
    """An edge names its ends by their place among the nodes. A free slot is stored as null."""
    size = len(graph.nodes.ids)
    for start in range(0, size, _ROWS):
        yield frame(NODES, [_node_row(graph.nodes, slot) for slot in range(start, min(start + _ROWS, size))])
    records = list(graph.arcs.records())
    for start in range(0, len(records), _ROWS):
        yield frame(EDGES, _edge_rows(graph, records[start : start + _ROWS]))


def _node_row(nodes: Nodes, slot: i64) -> object:
    if nodes.ids[slot] is None:
        return None
    return (
        packed(nodes.ids[slot]),
        nodes.is_declared(slot),
        sorted(nodes.labels[slot]),
        packed_props(nodes.props[slot]),
    )


def _edge_rows(graph: Graph, arcs: list[int]) -> list[object]:
    rows: list[object] = []
    edges = graph.edges
    for arc in arcs:
        graph.guard.step(1)
        src, dst = int(graph.arcs.near(arc, OUT)), int(graph.arcs.near(arc, IN))
        if not graph.ghosts.answers_for(src, dst):
            continue
        if graph.bundles.is_bare(arc):
            rows.append((src, dst))
            continue
        for edge in graph.bundles.edges(arc, None):
            tail, head = (dst, src) if edges.is_flipped(edge) else (src, dst)
            props = packed_props(edges.props(edge)) or None
            rows.append((tail, head, edges.type(edge), props, packed(edges.id(edge)), edges.time(edge)))
    return rows


class GraphReader:
    def __init__(self) -> None:
        self._ids: list[Any] = []
        self._owed: dict[int, list[str]] = {}  # the labels of undeclared nodes, which only an edge can bring

    def nodes(self, rows: list[Any]) -> list[object]:
        updates: list[object] = []
        for row in rows:
            self._ids.append(row and unpacked_id(row[0]))
            if row and row[1]:
                updates.append(AddNode(self._ids[-1], row[2], unpacked_props(row[3])))
            elif row and row[2]:
                self._owed[len(self._ids) - 1] = row[2]
        return updates

    def edges(self, rows: list[Any]) -> list[object]:
        updates: list[object] = []
        ids, owed = self._ids, self._owed
        for src, dst, *rest in rows:
            if src < 0 or dst < 0:
                raise ValueError("an edge's end is no place")
            if not rest and not owed:
                updates.append(AddEdge(ids[src], ids[dst]))
                continue
            kind, props, edge_id, ts = rest or [None] * 4
            labels: list[tuple[str | None, str | None]] = [(label, None) for label in owed.pop(src, [])]
            labels += [(None, label) for label in owed.pop(dst, [])]
            given, id = unpacked_props(props), unpacked_id(edge_id)
            for src_label, dst_label in labels or [(None, None)]:
                updates.append(AddEdge(ids[src], ids[dst], kind, given, id, src_label, dst_label, ts))
        return updates
