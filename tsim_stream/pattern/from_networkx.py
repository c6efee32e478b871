"""Reads a pattern that is given as a networkx graph."""

import math
import re
from collections.abc import Mapping
from typing import Any

from msgspec.structs import replace

from ..errors import PatternError
from ..scalars import plain
from .draft import MODES, Draft, DraftEdge
from .model import Comparison, Condition, Pattern, Property, Quantifier, Value
from .quantifiers import read_quantifier
from .spelling import spelled


def pattern_from_networkx(graph: object, undirected_graph: bool) -> Pattern:
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        hint = "; give the file's read_text()" * hasattr(graph, "read_text")
        raise PatternError(f"a pattern is text or a networkx graph, not {type(graph).__name__}{hint}")
    mode = " ".join(str(graph.graph.get("mode", "TRIPLE")).upper().split())
    if mode not in MODES:
        raise PatternError(f"unknown mode {mode!r}; use one of {', '.join(MODES)}")
    draft = Draft(mode, undirected_graph)
    where = ""
    try:
        for node, data in graph.nodes(data=True):
            where = f"node {node!r}"
            _add_role(draft, str(node), data)
        for source, target, data in graph.edges(data=True):
            where = f"edge {source!r} -> {target!r}"
            _add_edge(
                draft, DraftEdge(str(source), "-->" if graph.is_directed() else "--", str(target), ()), data
            )
    except PatternError as error:
        raise PatternError(f"{where}: {error.cause}") from None
    returns = graph.graph.get("returns")
    listed = returns if isinstance(returns, (list, tuple)) else [returns]
    pattern = draft.finish(draft.roles, None if returns is None else [(str(role), ()) for role in listed])
    return replace(pattern, text=spelled(draft, mode, pattern.returns))


def _add_role(draft: Draft, name: str, data: Mapping[str, Any]) -> None:
    if not name:
        raise PatternError("a role needs a name")
    if name in draft.roles:
        raise PatternError(f"two nodes would both make the role {name!r}")
    role = draft.add_role(name, ())
    role.labels.update(_names(data, "label"))
    role.conditions = _conditions(data, {"label", "labels"})


def _add_edge(draft: Draft, edge: DraftEdge, data: Mapping[str, Any]) -> None:
    edge.types = _names(data, "type")
    edge.conditions = _conditions(data, {"type", "types", "children", "parents"})
    edge.quantifier, edge.reverse_quantifier = (_quantifier(data, side) for side in ("children", "parents"))
    if edge.arrow == "--" and ("children" in data or "parents" in data):
        raise PatternError(
            "an undirected graph cannot say which end a quantifier counts; write the pattern as text"
        )
    draft.add_edge(edge)


def _names(data: Mapping[str, Any], singular: str) -> frozenset[str]:
    names: list[str] = []
    for value in (data.get(singular), data.get(singular + "s")):
        if value is not None:
            names += value if isinstance(value, (list, tuple, set, frozenset)) else [value]
    for name in names:
        if not isinstance(name, str) or not name:
            raise PatternError(f"a {singular} must be text, not {name!r}")
    return frozenset(names)


def _conditions(data: Mapping[str, Any], reserved: set[str]) -> list[Condition]:
    wanted = {name: plain(value) for name, value in data.items() if name not in reserved}
    for name, value in wanted.items():
        is_literal = isinstance(value, (str, int)) or (isinstance(value, float) and math.isfinite(value))
        if not (isinstance(name, str) and name and is_literal):
            raise PatternError(
                f"the attribute {name!r} is a condition, so it must be text, a number or a bool"
            )
    return [Comparison("=", Property(name), Value(value)) for name, value in wanted.items()]


def _quantifier(data: Mapping[str, Any], side: str) -> Quantifier:
    given = data.get(side, 1)
    found = re.fullmatch(r"\s*([<>=]*)\s*([0-9]+(?:\.[0-9]+)?)\s*(%?)\s*", str(given))
    if found is None:
        raise PatternError(f"{side} must be a count, or text such as '>= 60%' or '= 0', not {given!r}")
    return read_quantifier(found[1] or ("=" if found[2] == "0" else ">="), found[2], bool(found[3]), ())
