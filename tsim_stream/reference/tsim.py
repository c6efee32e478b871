"""TSim and Match+: start from every candidate, and remove the pairs that break the rule until none does."""

from collections.abc import Collection, Hashable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import networkx as nx

from ..pattern.model import Pattern, PatternEdge
from .conditions import passes

Data: TypeAlias = "nx.MultiGraph[Hashable]"
Sim: TypeAlias = dict[str, set[Hashable]]


class Need(NamedTuple):
    """A link, seen from one of its roles."""

    far: str
    outgoing: bool
    edges: list[PatternEdge]
    demand: int
    """0 if the link is negated from this side."""
    share: Fraction


class Query:
    """One pattern on one unchanging graph."""

    def __init__(self, pattern: Pattern, graph: Data) -> None:
        self._pattern, self._graph = pattern, graph
        self._needs = {role: _needs(pattern, role) for role in pattern.roles}
        self._candidates = {
            name: {
                node
                for node, data in graph.nodes.items()
                if role.labels <= data["labels"] and passes(role.conditions, data["props"])
            }
            for name, role in pattern.roles.items()
        }
        self._fitting_cache: dict[tuple[Hashable, str, str, bool], list[Hashable]] = {}
        self._negated: Sim = {}  # what matches behind each negated link; inner parts have higher numbers
        for part in range(max(role.part for role in pattern.roles.values()), 0, -1):
            self._negated |= self._tsim(part, graph)

    def result(self) -> Sim:
        if not self._pattern.local:
            return self._tsim(0, self._graph)
        found = self.local_subgraphs().values()
        return {role: {node for sim in found for node in sim[role]} for role in self._roles(0)}

    def local_subgraphs(self) -> dict[Hashable, Sim]:
        """Match+, by centre. A ball's match lies within the global one, which spares the other nodes."""
        shape: nx.Graph[str] = nx.Graph(
            (role, need.far) for role in self._roles(0) for need in self._needs[role] if need.demand
        )
        radius = nx.diameter(shape) if shape else 0
        undirected: nx.Graph[Hashable] = nx.Graph(self._graph.edges())
        undirected.add_nodes_from(self._graph)
        matched = set().union(*self._tsim(0, self._graph).values())
        found = {}
        for centre in matched:
            sim = self._tsim(
                0, matched & nx.single_source_shortest_path_length(undirected, centre, radius).keys()
            )
            if any(centre in nodes for nodes in sim.values()):
                match_graph: nx.Graph[Hashable] = nx.Graph(self.match_edges(sim) | {(centre, centre)})
                component = nx.node_connected_component(match_graph, centre)
                found[centre] = {role: nodes & component for role, nodes in sim.items()}
        return found

    def match_edges(self, sim: Sim) -> set[tuple[Hashable, Hashable]]:
        return {
            (node, child)
            for role in sim
            for need in self._needs[role]
            if need.outgoing and need.demand
            for node in sim[role]
            for child in self._fitting(role, node, need)
            if child in sim[need.far]
        }

    def _roles(self, part: int) -> list[str]:
        return [name for name, role in self._pattern.roles.items() if role.part == part]

    def _tsim(self, part: int, within: Collection[Hashable]) -> Sim:
        """The nodes, of those given, that match each role of one part."""
        sim = {
            role: {node for node in within if node in self._candidates[role]} for role in self._roles(part)
        }
        pending = {(role, node) for role in sim for node in sim[role]}
        while pending:
            role, node = pending.pop()
            if not self._meets_rule(sim, role, node):
                sim[role].remove(node)
                for need in self._needs[role]:
                    if need.demand:
                        pending |= {
                            (need.far, far) for far in self._fitting(role, node, need) if far in sim[need.far]
                        }
        return sim if all(sim.values()) else {role: set() for role in sim}

    def _meets_rule(self, sim: Sim, role: str, node: Hashable) -> bool:
        sides: dict[bool, list[tuple[int, list[Hashable]]]] = {True: [], False: []}
        for need in self._needs[role]:
            fitting = self._fitting(role, node, need)
            if need.demand == 0:
                if self._negated[need.far].intersection(fitting):
                    return False
            elif need.outgoing or self._pattern.rule != "simulation":
                serving = [far for far in fitting if far in sim[need.far]]
                if len(serving) < need.demand or (need.share and len(serving) < need.share * len(fitting)):
                    return False
                sides[need.outgoing].append((need.demand, serving))
        return self._pattern.rule != "triple" or all(map(_can_share_out, sides.values()))

    def _fitting(self, role: str, node: Hashable, need: Need) -> list[Hashable]:
        """The neighbours, in the whole graph, that fit the link and are candidates."""
        key = (node, role, need.far, need.outgoing)
        if key not in self._fitting_cache:
            graph: Any = self._graph
            neighbours = graph.pred[node] if graph.is_directed() and not need.outgoing else graph.adj[node]
            self._fitting_cache[key] = [
                far
                for far in neighbours
                if far in self._candidates[need.far] and _fits(need, neighbours[far].values())
            ]
        return self._fitting_cache[key]


def _needs(pattern: Pattern, role: str) -> list[Need]:
    links: dict[tuple[str, bool], list[PatternEdge]] = {}
    for edge in pattern.edges:
        if edge.source == role and edge.parents.count:  # a negated link asks nothing of its far role
            links.setdefault((edge.target, True), []).append(edge)
        if edge.target == role and edge.children.count:
            links.setdefault((edge.source, False), []).append(edge)
    needs = []
    for (far, outgoing), edges in links.items():
        asked = [edge.children if outgoing else edge.parents for edge in edges]
        needs.append(Need(far, outgoing, edges, max(q.count for q in asked), max(q.share for q in asked)))
    return needs


def _fits(need: Need, parallel: Collection[dict[str, Any]]) -> bool:
    return all(
        any(
            (not wanted.types or edge["type"] in wanted.types) and passes(wanted.conditions, edge["props"])
            for edge in parallel
        )
        for wanted in need.edges
    )


def _can_share_out(links: list[tuple[int, list[Hashable]]]) -> bool:
    """A link takes one seat per unit of demand, and every seat must get a serving neighbour of its own."""
    if len(links) < 2:
        return True
    bipartite: nx.Graph[Hashable] = nx.Graph()
    seats = []
    for link, (demand, serving) in enumerate(links):
        for copy in range(demand):
            seats.append(("seat", link, copy))
            bipartite.add_edges_from((seats[-1], ("node", neighbour)) for neighbour in serving)
    matching = nx.bipartite.hopcroft_karp_matching(bipartite, top_nodes=seats)
    return all(seat in matching for seat in seats)
