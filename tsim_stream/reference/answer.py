"""One query on one unchanging graph: its subqueries, the innermost first, and then its reported parts."""

from collections.abc import Hashable
from typing import Any

from ..pattern.model import Aggregate, Matched, Query, Subquery, Value
from .graph import Graph
from .paths import Walks
from .tsim import Sim, Simulation
from .values import aggregate
from .world import World, or_null


class Answer:
    def __init__(self, query: Query, graph: Graph) -> None:
        self.matches: Sim = {}
        self.edges: set[tuple[Hashable, Hashable]] = set()
        self.world = World(graph, self._derived)
        self._behind: dict[Subquery, set[Hashable]] = {}  # for a path, the nodes that have a walk to those
        self._known: dict[tuple[Aggregate, Hashable], Any] = {}
        for subquery in query.subqueries:
            found, first = Simulation(subquery.behind, self.world).result()[subquery.far], subquery.link[0]
            if first.length is not None:
                found = Walks(self.world, first).ends(found, first.source == subquery.far)
            self._behind[subquery] = found
        for part in query.parts:
            simulation = Simulation(part, self.world)
            sim = simulation.result()
            self.matches = sim | self.matches
            self.edges |= simulation.match_edges(sim)

    def _derived(self, asked: Aggregate | Matched, node: Hashable) -> Any:
        if isinstance(asked, Matched):
            return node in self.matches[asked.of.name]
        if (asked, node) not in self._known:
            self._known[asked, node] = self._aggregate(asked, node)
        return self._known[asked, node]

    def _aggregate(self, asked: Aggregate, node: Hashable) -> Any:
        subquery = asked.subquery
        behind, first = self._behind[subquery], subquery.link[0]
        if first.length is not None:
            return node in behind
        fitting = [self.world.fitting(edge, node, edge.source == subquery.near) for edge in subquery.link]
        serving = set.intersection(*({far for far, _ in edges if far in behind} for edges in fitting))
        if asked.is_of_neighbours:
            return bool(serving) if asked.function == "exists" else len(serving)
        rows = [
            {subquery.near: node, subquery.far: far, first.name: edge}
            for far, edge in fitting[0]
            if far in serving
        ]
        values = [self.world.value(asked.argument or Value(1), row) for row in rows]
        return or_null(aggregate, asked.function, asked.distinct, values)
