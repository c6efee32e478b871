"""What the four updates do to a graph."""

import copy
from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx

from ..updates import AddEdge, AddNode, RemoveEdge, Update


class Graph:
    def __init__(self) -> None:
        # Nodes have `declared`, `labels` and `props`; edges have `id`, `type` and `props`.
        # A value is replaced, never changed in place, so that copies can share it.
        self.data: nx.MultiDiGraph[Hashable] = nx.MultiDiGraph()
        self._by_id: dict[Hashable, tuple[Hashable, Hashable, Hashable]] = {}

    def copy(self) -> "Graph":
        twin = Graph()
        twin.data = self.data.copy()
        twin._by_id = dict(self._by_id)
        return twin

    def apply(self, update: Update) -> None:
        removed = []
        if isinstance(update, AddNode):
            self._add_node(update)
        elif isinstance(update, AddEdge):
            removed = self._remove(self._with_id(update.id))
            self._add_edge(update)
        elif isinstance(update, RemoveEdge):
            removed = self._remove(
                self._with_id(update.id) if update.id is not None else self._between(update)
            )
        elif update.id in self.data:
            ends = [*self.data.in_edges([update.id], keys=True), *self.data.out_edges([update.id], keys=True)]
            removed = self._remove(list(dict.fromkeys(ends)))
            self.data.remove_node(update.id)
        for node in removed:
            if node in self.data and not self._is_held(node):
                self.data.remove_node(node)

    def _is_held(self, node: Hashable) -> bool:
        return bool(self.data.nodes[node]["declared"] or self.data.succ[node] or self.data.pred[node])

    def _node(self, node: Hashable) -> dict[str, Any]:
        if node not in self.data:
            self.data.add_node(node, declared=False, labels=frozenset(), props={})
        return self.data.nodes[node]

    def _add_node(self, update: AddNode) -> None:
        node = self._node(update.id)
        node["declared"] = True
        labels = update.labels if update.label is None else update.label
        if labels is not None:
            node["labels"] = frozenset([labels] if isinstance(labels, str) else labels)
        if update.props is not None:
            node["props"] = copy.deepcopy(dict(update.props))

    def _add_edge(self, update: AddEdge) -> None:
        for end, label in ((update.src, update.src_label), (update.dst, update.dst_label)):
            node = self._node(end)
            if label is not None:
                node["labels"] = node["labels"] | {label}
        props = copy.deepcopy(dict(update.props)) if update.props else {}
        key = (update.type, _comparable(props)) if update.id is None else (update.id,)
        self.data.add_edge(update.src, update.dst, key, id=update.id, type=update.type, props=props)
        if update.id is not None:
            self._by_id[update.id] = (update.src, update.dst, key)

    def _with_id(self, edge_id: Hashable) -> list[Any]:
        return [self._by_id[edge_id]] if edge_id in self._by_id else []

    def _between(self, update: RemoveEdge) -> list[Any]:
        parallel = self.data.get_edge_data(update.src, update.dst) or {}
        return [
            (update.src, update.dst, key)
            for key, edge in parallel.items()
            if update.type in (None, edge["type"])
        ]

    def _remove(self, edges: list[Any]) -> list[Hashable]:
        """Returns the ends of the removed edges."""
        for src, dst, key in edges:
            self._by_id.pop(self.data.get_edge_data(src, dst, key)["id"], None)
            self.data.remove_edge(src, dst, key)
        return [end for edge in edges for end in edge[:2]]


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
