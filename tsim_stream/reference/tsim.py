"""TSim and Match+: start from every candidate, and remove the pairs that break the rule until none does."""

from collections.abc import Collection, Hashable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import networkx as nx

from ..pattern.model import Part, PatternEdge
from .exact import Embeddings
from .paths import Walks
from .world import World

Sim: TypeAlias = dict[str, set[Hashable]]


class Need(NamedTuple):
    """A link, seen from one of its roles."""

    far: str
    side: str
    """Children, parents, or for either way on a directed graph, neighbours."""
    edges: list[tuple[PatternEdge, bool]]
    """Each with whether the role stands at its source."""
    demand: int
    share: Fraction


class Simulation:
    """One part, whose subqueries the world can answer."""

    def __init__(self, part: Part, world: World) -> None:
        self._part, self._world, self._graph = part, world, world.graph
        self._needs = {role: _needs(part, role, self._graph.is_directed()) for role in part.roles}
        self._paths = [(edge, Walks(world, edge)) for edge in part.edges if edge.length is not None]
        self._candidates = {
            name: {
                node
                for node, data in self._graph.nodes.items()
                if role.labels <= data["labels"] and world.passes(role.conditions, {name: node})
            }
            for name, role in part.roles.items()
        }
        self._fitting_cache: dict[tuple[Hashable, str, str, str], dict[Hashable, set[Any]]] = {}

    def result(self) -> Sim:
        if self._part.exact:
            return Embeddings(self._part, self._world).result()
        if not self._part.local:
            return self._tsim(self._graph)
        found = self.local_subgraphs().values()
        return {role: {node for sim in found for node in sim[role]} for role in self._part.roles}

    def local_subgraphs(self) -> dict[Hashable, Sim]:
        """Match+, by centre. A ball's match lies within the global one, which spares the other nodes."""
        shape: nx.Graph[str] = nx.Graph((edge.source, edge.target) for edge in self._part.edges)
        radius = nx.diameter(shape) if shape else 0
        undirected: nx.Graph[Hashable] = nx.Graph(self._graph.edges())
        undirected.add_nodes_from(self._graph)
        matched = set().union(*self._tsim(self._graph).values())
        found = {}
        for centre in matched:
            sim = self._tsim(
                matched & nx.single_source_shortest_path_length(undirected, centre, radius).keys()
            )
            if any(centre in nodes for nodes in sim.values()):
                match_graph: nx.Graph[Hashable] = nx.Graph(self.match_edges(sim) | {(centre, centre)})
                component = nx.node_connected_component(match_graph, centre)
                found[centre] = {role: nodes & component for role, nodes in sim.items()}
        return found

    def match_edges(self, sim: Sim) -> set[tuple[Hashable, Hashable]]:
        return {
            edge
            for role in sim
            for need in self._needs[role]
            for node in sim[role]
            for far, edges in self._fitting(role, node, need).items()
            if far in sim[need.far] and self._part.shared.isdisjoint([role, need.far])
            for edge in edges
        }.union(*(walks.edges(sim[path.source], sim[path.target]) for path, walks in self._paths))

    def _tsim(self, within: Collection[Hashable]) -> Sim:
        """The nodes, of those given, that match each role."""
        sim = {
            role: {node for node in within if node in candidates}
            for role, candidates in self._candidates.items()
        }
        pending = {(role, node) for role in sim for node in sim[role]}
        stranded: set[tuple[str, Hashable]] = set()
        while pending or (pending := (stranded := self._without_a_walk(sim)).copy()):
            role, node = pending.pop()
            if (role, node) in stranded or not self._meets_rule(sim, role, node):
                sim[role].remove(node)
                for need in self._needs[role]:
                    pending |= {
                        (need.far, far) for far in self._fitting(role, node, need) if far in sim[need.far]
                    }
        return sim if all(sim.values()) else {role: set() for role in sim}

    def _without_a_walk(self, sim: Sim) -> set[tuple[str, Hashable]]:
        found: set[tuple[str, Hashable]] = set()
        for path, walks in self._paths:
            found |= {(path.source, node) for node in sim[path.source] - walks.ends(sim[path.target], False)}
            if path.undirected or self._part.rule != "simulation":
                found |= {
                    (path.target, node) for node in sim[path.target] - walks.ends(sim[path.source], True)
                }
        return found

    def _meets_rule(self, sim: Sim, role: str, node: Hashable) -> bool:
        if any(self._world.value(negated, {role: node}) for negated in self._part.roles[role].negations):
            return False
        sides: dict[str, list[tuple[int, list[Hashable]]]] = {}
        for need in self._needs[role]:
            if need.side != "parents" or self._part.rule != "simulation":
                fitting = self._fitting(role, node, need)
                serving = [far for far in fitting if far in sim[need.far]]
                if len(serving) < need.demand or (need.share and len(serving) < need.share * len(fitting)):
                    return False
                sides.setdefault(need.side, []).append((need.demand, serving))
        return self._part.rule != "triple" or all(map(_can_share_out, sides.values()))

    def _fitting(self, role: str, node: Hashable, need: Need) -> dict[Hashable, set[Any]]:
        """The neighbours, in the whole graph, that fit the link and are candidates; each with the edges'
        ends."""
        key = (node, role, need.far, need.side)
        if key not in self._fitting_cache:
            found = [self._world.fitting(edge, node, outgoing) for edge, outgoing in need.edges]
            fit = set.intersection(
                *({far for far, _ in edges if far in self._candidates[need.far]} for edges in found)
            )
            self._fitting_cache[key] = {far: set() for far in fit}
            for far, edge in (each for edges in found for each in edges if each[0] in fit):
                self._fitting_cache[key][far].add((edge.src, edge.dst))
        return self._fitting_cache[key]


def _needs(part: Part, role: str, is_directed: bool) -> list[Need]:
    """On an undirected graph, an edge without a direction is one in each."""
    links: dict[tuple[str, str], list[tuple[PatternEdge, bool]]] = {}
    for edge in part.edges:
        for outgoing, near, far in ((True, edge.source, edge.target), (False, edge.target, edge.source)):
            sides = ["children" if outgoing else "parents"]
            if edge.undirected:
                sides = ["neighbours"] if is_directed else ["children", "parents"]
            for side in sides if near == role and edge.length is None else ():
                links.setdefault((far, side), []).append((edge, outgoing))
    needs = []
    for (far, side), edges in links.items():
        asked = [edge.children if outgoing else edge.parents for edge, outgoing in edges]
        needs.append(Need(far, side, edges, max(q.count for q in asked), max(q.share for q in asked)))
    return needs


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
