"""What the updates, and the passing of time, do to a graph."""

import copy
import heapq
import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import networkx as nx
from msgspec.structs import asdict, replace

from ..scalars import plain
from ..times import to_seconds
from ..updates import (
    AddEdge,
    AddNode,
    AnyUpdate,
    Compound,
    PatchEdge,
    PatchNode,
    Purge,
    RemoveEdge,
    RemoveNode,
)

EdgeKey: TypeAlias = tuple[Hashable, Hashable, Hashable]  # src, dst, and the key among parallel edges


class Graph:
    def __init__(self, undirected: bool, window: float | None) -> None:
        # Nodes have `declared`, `labels` and `props`; edges have `id`, `type`, `props` and `ts`.
        # A value is replaced, never changed in place, so that copies can share it.
        self.data: nx.MultiGraph[Hashable] = nx.MultiGraph() if undirected else nx.MultiDiGraph()
        self._window = window
        self.clock: float = -math.inf
        self._by_id: dict[Hashable, EdgeKey] = {}
        self._due: list[tuple[float, int, EdgeKey]] = []  # a heap of every timed add not yet expired
        self._adds = 0
        self._loose: list[Hashable] = []  # the ends of the edges that this update removed

    def copy(self) -> "Graph":
        twin = copy.copy(self)
        twin.data, twin._by_id, twin._due, twin._loose = (
            self.data.copy(),
            dict(self._by_id),
            list(self._due),
            [],
        )
        return twin

    def apply(self, update: AnyUpdate) -> None:
        given = [*update.updates, update] if isinstance(update, Compound) else [update]
        parts: list[Any] = [replace(part, **_plain(asdict(part))) for part in given]
        for part in parts:
            self._change(part)
        self.advance(max((to_seconds(part.ts) for part in parts if part.ts is not None), default=None))

    def _change(self, update: AnyUpdate) -> None:
        match update:
            case AddEdge():
                self._add_edge(update)
            case RemoveEdge():
                self._remove_edge(update)
            case AddNode():
                self._add_node(update)
            case RemoveNode():
                self._remove_node(update.id)
            case PatchNode():
                self._patch_node(update)
            case PatchEdge():
                self._patch_edge(update)
            case Purge():
                self._purge(update)

    def advance(self, ts: object) -> None:
        if ts is not None:
            self.clock = max(self.clock, to_seconds(ts))
        while self._due and self._is_expired(self._due[0][0]):
            edge = heapq.heappop(self._due)[2]
            if self.data.has_edge(*edge) and self._is_expired(self.data.edges[edge]["ts"]):
                self._remove(edge)
        while self._loose:
            node = self._loose.pop()
            if node in self.data and not self.data.nodes[node]["declared"] and self._is_alone(node):
                self.data.remove_node(node)

    def _is_expired(self, ts: float) -> bool:
        return self._window is not None and not ts > self.clock - self._window

    def _is_alone(self, node: Hashable) -> bool:
        return next(iter(nx.all_neighbors(self.data, node)), None) is None

    def _node(self, node: Hashable) -> dict[str, Any]:
        if node not in self.data:
            self.data.add_node(node, declared=False, labels=frozenset(), props={})
        return self.data.nodes[node]

    def _add_node(self, update: AddNode) -> None:
        node = self._node(update.id)
        node["declared"] = True
        labels = update.labels if update.label is None else update.label
        if labels is not None:
            node["labels"] = _label_set(labels)
        if update.props is not None:
            node["props"] = update.props

    def _remove_node(self, node: Hashable) -> None:
        if node in self.data:
            for other in list(nx.all_neighbors(self.data, node)):
                self._remove_edge(RemoveEdge(node, other))
                self._remove_edge(RemoveEdge(other, node))
            self.data.remove_node(node)

    def _add_edge(self, update: AddEdge) -> None:
        for end, label in ((update.src, update.src_label), (update.dst, update.dst_label)):
            node = self._node(end)
            if label is not None:
                node["labels"] = node["labels"] | {label}
        props = update.props or {}
        edge = (update.src, update.dst, (update.id, update.type, _comparable(props)))
        ts = math.inf if update.ts is None else to_seconds(update.ts)
        if self.data.has_edge(*edge):
            ts = max(ts, self.data.edges[edge]["ts"])
        elif update.id is not None:
            self._remove_edge(RemoveEdge(id=update.id))
        if update.id is not None:
            self._by_id[update.id] = edge
        self.data.add_edge(*edge, id=update.id, type=update.type, props=props, ts=ts)
        if self._window is not None and ts < math.inf:
            self._adds += 1
            heapq.heappush(self._due, (ts, self._adds, edge))

    def _remove_edge(self, update: RemoveEdge) -> None:
        if update.id is None:
            for key, edge in list((self.data.get_edge_data(update.src, update.dst) or {}).items()):
                if update.type in (None, edge["type"]):
                    self._remove((update.src, update.dst, key))
        elif update.id in self._by_id:
            self._remove(self._by_id[update.id])

    def _patch_node(self, patch: PatchNode) -> None:
        node = self._node(patch.id)
        labels = (node["labels"] - _label_set(patch.remove_labels)) | _label_set(patch.add_labels)
        self._add_node(AddNode(patch.id, labels, _overlaid(node["props"], patch.props)))

    def _patch_edge(self, patch: PatchEdge) -> None:
        fields: dict[str, Any] = {}
        if patch.id in self._by_id:
            edge = self._by_id[patch.id]
            fields = {**self.data.edges[edge], "src": edge[0], "dst": edge[1]}
            fields["ts"] = None if fields["ts"] == math.inf else fields["ts"]
        given = {"id": patch.id, "src": patch.src, "dst": patch.dst, "type": patch.type, "ts": patch.ts}
        fields |= {name: value for name, value in given.items() if value is not None}
        fields["props"] = _overlaid(fields.get("props", {}), patch.props)
        if "src" in fields and "dst" in fields:
            self._add_edge(AddEdge(**fields))

    def _purge(self, purge: Purge) -> None:
        for edge_id in list(self._by_id):
            if (
                purge.id_prefix is not None
                and isinstance(edge_id, str)
                and edge_id.startswith(purge.id_prefix)
            ):
                self._remove(self._by_id[edge_id])
        for node, data in list(self.data.nodes.items()):
            if purge.label in data["labels"]:
                self._remove_node(node)

    def _remove(self, edge: EdgeKey) -> None:
        self._by_id.pop(self.data.edges[edge]["id"], None)
        self.data.remove_edge(*edge)
        self._loose += edge[:2]


def _plain(value: Any) -> Any:
    """A copy, with numpy's and pandas' values as Python's."""
    value = plain(value)
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    return type(value)(map(_plain, value)) if type(value) in (list, tuple, set) else value


def _label_set(labels: Iterable[str] | None) -> frozenset[str]:
    return frozenset([labels] if isinstance(labels, str) else labels or ())


def _overlaid(props: Mapping[str, Any], patch: Mapping[str, Any] | None) -> dict[str, Any]:
    return {name: value for name, value in {**props, **(patch or {})}.items() if value is not None}


def _comparable(value: Any) -> Hashable:
    """Python holds True equal to 1, and NaN unequal to itself. An edge's identity does neither."""
    if isinstance(value, Mapping):
        return "map", frozenset((name, _comparable(item)) for name, item in value.items())
    if isinstance(value, (list, tuple)):
        return "list", tuple(map(_comparable, value))
    if isinstance(value, set):
        return frozenset(value)
    if isinstance(value, bool) or (isinstance(value, float) and value != value):
        return "literal", str(value)
    result: Hashable = value
    return result
