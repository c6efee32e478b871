"""Reads a pattern that is given as a networkx graph."""

import math
import re
from collections.abc import Mapping
from typing import Any

from ..errors import PatternError
from ..scalars import plain
from .draft import MODES, ONE, Draft, DraftEdge, Register
from .expressions import variables
from .model import Comparison, Expression, Pattern, Property, Quantifier, Value, Variable
from .quantifiers import read_quantifier
from .spelling import map_text, quantifier_text, quoted


def pattern_from_networkx(graph: object) -> Pattern:
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        hint = "; give the file's read_text()" * hasattr(graph, "read_text")
        raise PatternError(f"a pattern is text or a networkx graph, not {type(graph).__name__}{hint}")
    mode = " ".join(str(graph.graph.get("mode", "TRIPLE")).upper().split())
    if mode not in MODES:
        raise PatternError(f"unknown mode {mode!r}; use one of {', '.join(MODES)}")
    draft = Draft(Register(mode if "mode" in graph.graph else None, set(map(str, graph))))
    where = ""
    try:
        for node, data in graph.nodes(data=True):
            where = f"node {node!r}"
            _add_role(draft, str(node), data)
        for source, target, data in graph.edges(data=True):
            where = f"edge {source!r} -> {target!r}"
            arrow: Any = "-->" if graph.is_directed() else "--"
            name = draft.register.free_name(None, "#")
            _add_edge(draft, DraftEdge(name, str(source), arrow, str(target), ()), data)
    except PatternError as error:
        raise PatternError(f"{where}: {error.cause}") from None
    if not draft.roles:
        raise PatternError("a pattern needs at least one node")
    paths = _paths(draft)
    main = draft.part(draft.register.local)
    given = graph.graph.get("returns")
    returns = list(
        map(str, main.roles if given is None else given if type(given) in (list, tuple) else [given])
    )
    if not returns:
        raise PatternError("there is no named role to report; write (a:Label)")
    for name in returns:
        if name not in main.roles:
            cause = (
                "it lies behind a negation" if name in draft.register.finished else "no role has that name"
            )
            raise PatternError(f"cannot return {name!r}: {cause}")
    query = draft.register.query([main], {name: {} for name in returns})
    return Pattern(
        (query,), f"MATCH {mode} {', '.join(paths)} RETURN {', '.join(map(quoted, query.returns))}"
    )


def _paths(draft: Draft) -> list[str]:
    """As text, which is the form that gets stored."""
    paths = []
    for role in draft.roles.values():
        labels = "".join(":" + quoted(label) for label in sorted(role.labels))
        own = [condition for condition, _ in draft.conditions if variables(condition) == [role.name]]
        paths.append(f"({quoted(role.name)}{labels}{map_text(own)})")
    for edge in draft.edges:
        if edge.quantifier == ONE and edge.reverse_quantifier.count == 0:
            edge.flip()
        paths.append(_path(edge))
        if edge.reverse_quantifier != ONE:  # the same edge again, from its other end
            edge.flip()
            paths.append(_path(edge))
            edge.flip()
    return paths


def _path(edge: DraftEdge) -> str:
    types = ":" + "|".join(map(quoted, sorted(edge.types))) if edge.types else ""
    shaft = f"-[{types} {quantifier_text(edge.quantifier)}{map_text(edge.conditions)}]-"
    arrow = {"-->": f"{shaft}>", "<--": f"<{shaft}", "--": shaft}[edge.arrow]
    return f"({quoted(edge.left)}){arrow}({quoted(edge.right)})"


def _add_role(draft: Draft, name: str, data: Mapping[str, Any]) -> None:
    if not name:
        raise PatternError("a role needs a name")
    if name in draft.roles:
        raise PatternError(f"two nodes would both make the role {name!r}")
    role = draft.add_role(name, ())
    role.labels.update(_names(data, "label"))
    draft.conditions += [(condition, ()) for condition in _conditions(name, data, {"label", "labels"})]


def _add_edge(draft: Draft, edge: DraftEdge, data: Mapping[str, Any]) -> None:
    edge.types = _names(data, "type")
    edge.conditions = _conditions(edge.name, data, {"type", "types", "children", "parents"})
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


def _conditions(owner: str, data: Mapping[str, Any], reserved: set[str]) -> list[Expression]:
    wanted = {name: plain(value) for name, value in data.items() if name not in reserved}
    for name, value in wanted.items():
        is_literal = isinstance(value, (str, int)) or (isinstance(value, float) and math.isfinite(value))
        if not (isinstance(name, str) and name and is_literal):
            raise PatternError(
                f"the attribute {name!r} is a condition, so it must be text, a number or a bool"
            )
    return [Comparison("=", Property(Variable(owner), name), Value(value)) for name, value in wanted.items()]


def _quantifier(data: Mapping[str, Any], side: str) -> Quantifier:
    given = data.get(side, 1)
    found = re.fullmatch(r"\s*([<>=]*)\s*([0-9]+(?:\.[0-9]+)?)\s*(%?)\s*", str(given))
    if found is None:
        raise PatternError(f"{side} must be a count, or text such as '>= 60%' or '= 0', not {given!r}")
    return read_quantifier(found[1] or ("=" if found[2] == "0" else ">="), found[2], bool(found[3]), ())
