"""One graph as frames, and back as updates. Nothing of the engine is stored: matches are computed anew."""

from collections.abc import Iterator
from typing import Any

from ..graph.store import Graph
from ..packed import IN, OUT
from ..updates import AddEdge, AddNode
from .frames import EDGES, NODES, frame
from .values import packed, packed_props, unpacked_id, unpacked_props

_ROWS = 20_000  # in a frame


def graph_frames(graph: Graph) -> Iterator[bytes]:
    """An edge names its ends by their place among the nodes. A free slot is stored as null."""
    nodes, arcs, edges = graph.nodes, graph.arcs, graph.edges
    for start in range(0, len(nodes.ids), _ROWS):
        slots = range(start, min(start + _ROWS, len(nodes.ids)))
        yield frame(
            NODES,
            [
                None
                if nodes.ids[slot] is None
                else (
                    packed(nodes.ids[slot]),
                    nodes.is_declared(slot),
                    sorted(nodes.labels[slot]),
                    packed_props(nodes.props[slot]),
                )
                for slot in slots
            ],
        )
    records = list(arcs.records())
    for start in range(0, len(records), _ROWS):
        rows: list[tuple[Any, ...]] = []
        for arc in records[start : start + _ROWS]:
            ends = arcs.near(arc, OUT), arcs.near(arc, IN)
            if graph.bundles.is_bare(arc):
                rows.append(ends)
                continue
            for edge in graph.bundles.edges(arc, None):
                given = ends[::-1] if edges.is_flipped(edge) else ends
                props = packed_props(edges.props(edge)) or None
                rows.append((*given, edges.type(edge), props, packed(edges.id(edge)), edges.time(edge)))
        yield frame(EDGES, rows)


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
            kind, props, edge_id, ts = rest or (None,) * 4
            edge = (ids[src], ids[dst], kind, unpacked_props(props), unpacked_id(edge_id))
            labels: list[tuple[str | None, str | None]] = [(label, None) for label in owed.pop(src, ())]
            labels += [(None, label) for label in owed.pop(dst, ())]
            updates += [
                AddEdge(*edge, src_label, dst_label, ts) for src_label, dst_label in labels or [(None, None)]
            ]
        return updates
