"""TSim: start from every candidate, and remove the pairs that break the rule until none does."""

from collections.abc import Hashable, Iterator
from typing import TypeAlias

import networkx as nx

from ..pattern.model import Pattern, PatternEdge

Data: TypeAlias = "nx.MultiDiGraph[Hashable]"
Sim: TypeAlias = dict[str, set[Hashable]]
Links: TypeAlias = dict[tuple[str, str], list[PatternEdge]]


def tsim(pattern: Pattern, graph: Data) -> Sim:
    """The nodes that match each role."""
    links = _links(pattern)
    sim = {
        name: {node for node, data in graph.nodes.items() if role.labels <= data["labels"]}
        for name, role in pattern.roles.items()
    }
    pending = {(role, node) for role in sim for node in sim[role]}
    while pending:
        role, node = pending.pop()
        children = list(_children(links, graph, sim, role, node))
        parents = list(_parents(links, graph, sim, role, node))
        if not (_can_share_out(children) and _can_share_out(parents)):
            sim[role].remove(node)
            pending.update(
                (far, neighbour)
                for far, _, serving in children + parents
                for neighbour in serving
                if neighbour in sim[far]
            )
    return sim if all(sim.values()) else {role: set() for role in sim}


def match_edges(pattern: Pattern, graph: Data, sim: Sim) -> set[tuple[Hashable, Hashable]]:
    links = _links(pattern)
    return {
        (node, child)
        for role in sim
        for node in sim[role]
        for _, _, serving in _children(links, graph, sim, role, node)
        for child in serving
    }


def _links(pattern: Pattern) -> Links:
    links: Links = {}
    for edge in pattern.edges:
        links.setdefault((edge.source, edge.target), []).append(edge)
    return links


def _fits(link: list[PatternEdge], graph: Data, src: Hashable, dst: Hashable) -> bool:
    types = {edge["type"] for edge in graph.get_edge_data(src, dst).values()}
    return all(not wanted.types or wanted.types & types for wanted in link)


Need: TypeAlias = tuple[str, int, list[Hashable]]
"""A link's far role, its demand, and the neighbours that serve it."""


def _children(links: Links, graph: Data, sim: Sim, role: str, node: Hashable) -> Iterator[Need]:
    for (source, target), link in links.items():
        if source == role:
            serving = [v for v in graph.successors(node) if v in sim[target] and _fits(link, graph, node, v)]
            yield target, max(edge.children for edge in link), serving


def _parents(links: Links, graph: Data, sim: Sim, role: str, node: Hashable) -> Iterator[Need]:
    for (source, target), link in links.items():
        if target == role:
            serving = [
                v for v in graph.predecessors(node) if v in sim[source] and _fits(link, graph, v, node)
            ]
            yield source, max(edge.parents for edge in link), serving


def _can_share_out(needs: list[Need]) -> bool:
    """A link takes one seat per unit of demand, and every seat must get a neighbour of its own."""
    if any(len(serving) < demand for _, demand, serving in needs):
        return False
    if len(needs) < 2:
        return True
    bipartite: nx.Graph[Hashable] = nx.Graph()
    seats = []
    for far, demand, serving in needs:
        for copy in range(demand):
            seats.append(("seat", far, copy))
            bipartite.add_edges_from((seats[-1], ("node", neighbour)) for neighbour in serving)
    matching = nx.bipartite.hopcroft_karp_matching(bipartite, top_nodes=seats)
    return all(seat in matching for seat in seats)
