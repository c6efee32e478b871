"""Reads a data graph that is given as a networkx graph."""

import sys
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeGuard

from .updates import AddEdge, AddNode

if TYPE_CHECKING:
    import networkx as nx


def is_networkx(value: object) -> "TypeGuard[nx.Graph[Any]]":
    """Does not import networkx, which is slow: whoever has such a graph has imported it."""
    module = sys.modules.get("networkx")
    return module is not None and isinstance(value, module.Graph)


def updates_from(graph: "nx.Graph[Any]") -> Iterator[AddNode | AddEdge]:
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
