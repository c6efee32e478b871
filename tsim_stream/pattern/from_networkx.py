"""Reads a pattern that is given as a networkx graph."""

from collections.abc import Mapping
from typing import Any

from ..errors import PatternError
from .draft import Draft, checked_demand
from .model import Pattern, PatternEdge


def pattern_from_networkx(graph: object) -> Pattern:
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise PatternError(f"a pattern is text or a networkx graph, not {type(graph).__name__}")
    if not graph.is_directed():
        raise PatternError("a pattern graph must be directed")
    draft = Draft()
    for node, data in graph.nodes(data=True):
        if draft.has_role(str(node)):
            raise PatternError(f"two nodes would both make the role {str(node)!r}")
        _only(data, {"label", "labels"}, f"node {node!r}")
        draft.add_role(str(node), _names(data, "label", f"node {node!r}"), ())
    for source, target, data in graph.edges(data=True):
        where = f"edge {source!r} -> {target!r}"
        _only(data, {"type", "types", "children", "parents"}, where)
        children, parents = _demand(data, "children", where), _demand(data, "parents", where)
        draft.add_edge(PatternEdge(str(source), str(target), _names(data, "type", where), children, parents))
    returns = graph.graph.get("returns", list(graph))
    listed = returns if isinstance(returns, (list, tuple)) else [returns]
    return draft.finish([(str(role), ()) for role in listed])


def _only(data: Mapping[str, Any], known: set[str], where: str) -> None:
    for attribute in data:
        if attribute not in known:
            raise PatternError(f"{where}: unknown attribute {attribute!r}; use {', '.join(sorted(known))}")


def _names(data: Mapping[str, Any], singular: str, where: str) -> frozenset[str]:
    names: list[str] = []
    for value in (data.get(singular), data.get(singular + "s")):
        if value is not None:
            names += value if isinstance(value, (list, tuple, set, frozenset)) else [value]
    for name in names:
        if not isinstance(name, str):
            raise PatternError(f"{where}: a {singular} must be text, not {name!r}")
    return frozenset(names)


def _demand(data: Mapping[str, Any], side: str, where: str) -> int:
    count = data.get(side, 1)
    if isinstance(count, bool) or not isinstance(count, int):
        raise PatternError(f"{where}: {side} must be a whole number, not {count!r}")
    try:
        return checked_demand(count, ())
    except PatternError as error:
        raise PatternError(f"{where}: {error.cause}") from None
