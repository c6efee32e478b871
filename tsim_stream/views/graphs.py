"""Patterns and match graphs, as networkx graphs."""

import copy
from collections.abc import Iterable
from typing import Any

import networkx as nx
from msgspec.structs import replace

from ..engine.locality.locality import Locality
from ..engine.planning.plan import Plan
from ..engine.simulation.part import Part
from ..errors import TsimError
from ..packed import OUT
from ..pattern.expressions import found_in
from ..pattern.model import Between, Logic, Pattern, PatternEdge, Query
from ..pattern.quantifiers import NEGATION
from ..pattern.spelling import condition_text, length_text, quantifier_text

Joined = tuple[int, int, tuple[str, str]]


def pattern_graph(pattern: Pattern) -> "nx.MultiDiGraph[str]":
    """A role of a later side of a UNION has a prime for each earlier one of its name."""
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph(text=pattern.text, returns=pattern.returns)
    for query in pattern.queries:
        names: dict[str, str] = {}
        for name in query.roles:
            names[name] = name
            while names[name] in graph or names[name] in query.roles.keys() - {name}:
                names[name] += "'"
        _draw(query, names, graph)
    return graph


def _draw(query: Query, names: dict[str, str], graph: "nx.MultiDiGraph[str]") -> None:
    negations = {
        own.subquery for part in query.all_parts for role in part.roles.values() for own in role.negations
    }
    negated: set[str] = set()
    for subquery in reversed(query.subqueries):
        if subquery in negations or subquery.near in negated:
            negated.update(subquery.behind.roles)
    kinds = {name: "optional" for part in query.parts[1:] for name in list(part.roles)[1:]}
    kinds |= {
        name: "subquery" for own in query.subqueries for name in own.behind.roles if name not in negated
    }
    for name, role in query.roles.items():
        conditions = list(map(condition_text, role.conditions))
        more = {"part": kinds[name]} if name in kinds else {}
        graph.add_node(
            names[name], labels=sorted(role.labels), conditions=conditions, negated=name in negated, **more
        )
    edges = [edge for part in query.all_parts for edge in part.edges]
    for subquery in query.subqueries:
        for edge in subquery.link:
            side = "children" if edge.source == subquery.near else "parents"
            edges.append(replace(edge, **{side: NEGATION}) if subquery in negations else edge)
    for part in query.all_parts:
        for join in part.joins:
            for between in found_in([join], Between):
                edges.append(
                    replace(between.edge, children=NEGATION)
                    if join == Logic("NOT", (between,))
                    else between.edge
                )
    for edge in edges:
        graph.add_edge(names[edge.source], names[edge.target], **_about(edge))


def _about(edge: PatternEdge) -> dict[str, Any]:
    return {
        "types": sorted(edge.types),
        "conditions": list(map(condition_text, edge.conditions)),
        "children": quantifier_text(edge.children),
        "parents": quantifier_text(edge.parents),
        "undirected": edge.undirected,
        **({"length": length_text(edge.length)} if edge.length else {}),
    }


def match_graph(plan: Plan) -> "nx.Graph[Any]":
    pairs = [
        (part, pair)
        for query in plan.queries
        for part in query.reported
        for pair in part.fixpoint.pairs.records()
        if part.standing.in_result(pair)
    ]
    return _graph(plan, pairs, [edge for drawn in plan.tracker.edges.drawn for edge in drawn.edges()])


def local_subgraphs(plan: Plan) -> "list[nx.Graph[Any]]":
    nodes, found = plan.graph.nodes, []
    mains = [query.reported[0] for query in plan.queries]
    local = [(part, own) for part in mains if isinstance(own := part.standing.confirmation, Locality)]
    if not local:
        raise TsimError(f"pattern {plan.name!r} has no locality; write MATCH TRIPLE LOCAL or MATCH STRONG")
    for part, locality in local:
        components = dict(locality.components())
        distinct: dict[frozenset[int], nx.Graph[Any]] = {}
        for centre in nodes.in_id_order(list(components)):
            key = frozenset(components[centre])
            if key not in distinct:
                distinct[key] = _graph(plan, [(part, pair) for pair in key], _joined(plan, part, key))
            distinct[key].graph.setdefault("centres", []).append(nodes.ids[centre])
        found += list(distinct.values())
    return found


def _joined(plan: Plan, part: Part, pairs: frozenset[int]) -> list[Joined]:
    fixpoint, node = part.fixpoint, part.fixpoint.pairs.node
    drawn = {getattr(own.stage, "end", None): own for own in plan.tracker.edges.drawn}
    return [
        edge
        for pair in pairs
        for end in fixpoint.role_of(pair).ends
        if end.side == OUT
        for edge in drawn[end].running(
            [(node(pair), node(far)) for far in fixpoint.listed(pair, end) if far in pairs]
        )
    ]


def _graph(plan: Plan, pairs: Iterable[tuple[Part, int]], edges: list[Joined]) -> "nx.Graph[Any]":
    """In the order of the roles, the reported ones first, and then of the ids."""
    nodes = plan.graph.nodes
    graph: nx.Graph[Any] = nx.Graph() if plan.graph.undirected else nx.DiGraph()
    places = {name: place for place, name in enumerate(dict.fromkeys([*plan.pattern.returns, *plan.roles]))}

    def order(role: str, node: int) -> tuple[Any, ...]:
        return places[role], nodes.sort_key(node), node

    def roles_of(node: int) -> list[str]:
        if nodes.ids[node] not in graph:
            props = copy.deepcopy(nodes.props[node] or {})
            graph.add_node(nodes.ids[node], roles=[], labels=sorted(nodes.labels[node]), props=props)
        return graph.nodes[nodes.ids[node]]["roles"]  # type: ignore[no-any-return]

    named = {(part.fixpoint.role_of(pair).name, part.fixpoint.pairs.node(pair)) for part, pair in pairs}
    for role, node in sorted(named, key=lambda pair: order(*pair)):
        roles_of(node).append(role)
    for src, dst, link in sorted(
        set(edges), key=lambda edge: (order(edge[2][0], edge[0]), order(edge[2][1], edge[1]))
    ):
        for inner in (src, dst):
            roles_of(inner)
        graph.add_edge(nodes.ids[src], nodes.ids[dst])
        links = graph.edges[nodes.ids[src], nodes.ids[dst]].setdefault("links", [])
        if link not in links:
            links.append(link)
    return graph
