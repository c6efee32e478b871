"""Data graphs in from networkx, and match graphs out to it."""

import copy
import sys
from collections.abc import Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeGuard

from .engine.tracker import Tracker
from .errors import UpdateError
from .graph.nodes import Nodes
from .updates import AddEdge, AddNode

if TYPE_CHECKING:
    import networkx as nx


def is_networkx(value: object) -> "TypeGuard[nx.Graph[Any]]":
    """Does not import networkx, which is slow: whoever has such a graph has imported it."""
    module = sys.modules.get("networkx")
    return module is not None and isinstance(value, module.Graph)


def updates_from(graph: "nx.Graph[Any]") -> Iterator[AddNode | AddEdge]:
    if not graph.is_directed():
        raise UpdateError("the graph must be directed")
    for node, data in graph.nodes(data=True):
        yield AddNode(node, data.get("labels"), _props(data, {"labels", "label"}), data.get("label"))
    for src, dst, data in graph.edges(data=True):
        props = _props(data, {"type", "id", "ts"})
        yield AddEdge(src, dst, data.get("type"), props, data.get("id"), ts=data.get("ts"))


def describe(update: AddNode | AddEdge) -> str:
    return f"node {update.id!r}" if isinstance(update, AddNode) else f"edge {update.src!r} -> {update.dst!r}"


def _props(data: Mapping[str, Any], reserved: set[str]) -> dict[str, Any] | None:
    props = {name: value for name, value in data.items() if name not in reserved}
    if isinstance(props.get("props"), Mapping):
        props.update(props.pop("props"))
    return props or None


def match_graph(tracker: Tracker, nodes: Nodes) -> "nx.DiGraph[Hashable]":
    import networkx as nx

    graph: nx.DiGraph[Hashable] = nx.DiGraph()
    fixpoint = tracker.fixpoint
    shown = tracker.result.shown_pairs()
    for pair in shown:
        node = fixpoint.pairs.node(pair)
        if nodes.ids[node] not in graph:
            props = copy.deepcopy(nodes.props[node] or {})
            graph.add_node(nodes.ids[node], roles=[], labels=sorted(nodes.labels[node]), props=props)
        graph.nodes[nodes.ids[node]]["roles"].append(fixpoint.role_of(pair).name)
    for pair in shown:
        for far in tracker.result.shown_neighbours(pair):
            src, dst = nodes.ids[fixpoint.pairs.node(pair)], nodes.ids[fixpoint.pairs.node(far)]
            graph.add_edge(src, dst)
            link = fixpoint.role_of(pair).name, fixpoint.role_of(far).name
            graph.edges[src, dst].setdefault("links", []).append(link)
    return graph
