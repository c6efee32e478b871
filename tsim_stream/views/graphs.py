"""Patterns and match graphs, as networkx graphs."""

import copy
from typing import Any

import networkx as nx

from ..engine.serving import in_id_order
from ..engine.tracker import Tracker
from ..errors import TsimError
from ..packed import OUT
from ..pattern.conditions import condition_text
from ..pattern.model import Pattern
from ..pattern.spelling import quantifier_text


def pattern_graph(pattern: Pattern) -> "nx.MultiDiGraph[str]":
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph(text=pattern.text, returns=list(pattern.returns))
    for name, role in pattern.roles.items():
        conditions = list(map(condition_text, role.conditions))
        graph.add_node(name, labels=sorted(role.labels), conditions=conditions, negated=role.part > 0)
    for edge in pattern.edges:
        data = {
            "types": sorted(edge.types),
            "conditions": list(map(condition_text, edge.conditions)),
            "children": quantifier_text(edge.children),
            "parents": quantifier_text(edge.parents),
            "undirected": edge.undirected,
        }
        mirror = data | {"children": data["parents"], "parents": data["children"]}
        if not (
            edge.undirected and mirror in graph.get_edge_data(edge.target, edge.source, default={}).values()
        ):
            graph.add_edge(edge.source, edge.target, **data)
    return graph


def match_graph(tracker: Tracker, pairs: list[int]) -> "nx.Graph[Any]":
    """The part of the match graph that these pairs span."""
    fixpoint, nodes = tracker.fixpoint, tracker.graph.nodes
    graph: nx.Graph[Any] = nx.Graph() if tracker.graph.undirected else nx.DiGraph()
    for pair in pairs:
        node = fixpoint.pairs.node(pair)
        if nodes.ids[node] not in graph:
            props = copy.deepcopy(nodes.props[node] or {})
            graph.add_node(nodes.ids[node], roles=[], labels=sorted(nodes.labels[node]), props=props)
        graph.nodes[nodes.ids[node]]["roles"].append(fixpoint.role_of(pair).name)
    members = set(pairs)
    for pair in pairs:
        role = fixpoint.role_of(pair)
        children = [far for end in role.support_ends if end.side == OUT for far in fixpoint.listed(pair, end)]
        for far in tracker.result.in_order([far for far in children if far in members]):
            src, dst = nodes.ids[fixpoint.pairs.node(pair)], nodes.ids[fixpoint.pairs.node(far)]
            graph.add_edge(src, dst)
            links = graph.edges[src, dst].setdefault("links", [])
            if (role.name, fixpoint.role_of(far).name) not in links:
                links.append((role.name, fixpoint.role_of(far).name))
    return graph


def local_subgraphs(tracker: Tracker) -> "list[nx.Graph[Any]]":
    if tracker.locality is None:
        raise TsimError(f"pattern {tracker.name!r} has no locality; write MATCH TRIPLE LOCAL or MATCH STRONG")
    nodes = tracker.graph.nodes
    components = dict(tracker.locality.components())
    distinct: dict[frozenset[int], nx.Graph[Any]] = {}
    for centre in in_id_order(list(components), nodes):
        key = frozenset(components[centre])
        if key not in distinct:
            distinct[key] = match_graph(tracker, tracker.result.in_order(components[centre]))
        distinct[key].graph.setdefault("centres", []).append(nodes.ids[centre])
    return list(distinct.values())
