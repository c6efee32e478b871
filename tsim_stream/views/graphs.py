"""Match graphs, as networkx graphs."""

import copy
from typing import Any

import networkx as nx

from ..engine.serving import in_id_order
from ..engine.tracker import Tracker
from ..errors import TsimError
from ..packed import OUT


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
