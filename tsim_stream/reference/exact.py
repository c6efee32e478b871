"""EXACT, by writing the pattern out and trying everything, for one pair after another."""

from collections.abc import Hashable, Iterator
from itertools import product
from typing import Any

from ..pattern.expressions import found_in, is_own, variables
from ..pattern.model import Expression, Part, PatternEdge, Variable
from .world import Edge, World

Copy = tuple[str, int]
Link = tuple[PatternEdge, Copy, Copy]


class Embeddings:
    def __init__(self, part: Part, world: World) -> None:
        self._part, self._world = part, world
        self._sizes = dict.fromkeys(part.roles, 1)
        for edge in part.edges:
            for role, asked in ((edge.target, edge.children), (edge.source, edge.parents)):
                self._sizes[role] = max(self._sizes[role], asked.count)
        self._links: list[Link] = [
            (edge, (edge.source, copies[edge.source]), (edge.target, copies[edge.target]))
            for edge in part.edges
            for copies in self._choices([edge.name], {})
        ]
        self._candidates = {
            name: {
                node
                for node, data in world.graph.nodes.items()
                if role.labels <= data["labels"]
                and world.passes(role.conditions, {name: node})
                and not any(world.value(negated, {name: node}) for negated in role.negations)
            }
            for name, role in part.roles.items()
        }
        self._fitting: dict[tuple[str, Hashable, bool], list[tuple[Hashable, Edge]]] = {}

    def result(self) -> dict[str, set[Hashable]]:
        found: dict[str, set[Hashable]] = {role: set() for role in self._part.roles}
        for role, candidates in self._candidates.items():
            for node in candidates:
                embedding = None if node in found[role] else next(self.through(role, node), None)
                for (name, _), held in (embedding or {}).items():
                    found[name].add(held)
        return found

    def through(self, role: str, node: Hashable) -> Iterator[dict[Copy, Hashable]]:
        """Once for each choice of edges, and each order of the copies."""
        if node in self._candidates[role]:
            yield from self._extend({(role, 0): node}, {}, set() if role in self._part.shared else {node})

    def is_true(self, nodes: dict[Copy, Hashable], walks: dict[int, list[Edge]]) -> bool:
        """Of what the walks alone do not settle. They are by their places among the links."""
        edges = [(self._links[at][0].clause, id(edge.data)) for at, walk in walks.items() for edge in walk]
        if len(set(edges)) < len(edges):
            return False
        for condition in self._part.joins:
            for copies in self._choices(variables(condition), {}):
                if not self._world.passes([condition], self._row(copies, nodes, walks)):
                    return False
        for at, (path, source, target) in enumerate(self._links):
            for condition in path.conditions if path.length else ():
                if not all(
                    self._holds_along(condition, path, walks[at], self._row(copies, nodes, walks))
                    for copies in self._choices(variables(condition), dict([source, target]))
                ):
                    return False
        return True

    def _extend(
        self, nodes: dict[Copy, Hashable], walks: dict[int, list[Edge]], used: set[Hashable]
    ) -> Iterator[dict[Copy, Hashable]]:
        """A link at a time, those first whose ends are both there."""
        waiting = [
            (-(link[1] in nodes) - (link[2] in nodes), at)
            for at, link in enumerate(self._links)
            if at not in walks
        ]
        if not waiting:
            yield from [nodes] * self.is_true(nodes, walks)
            return
        at = min(waiting)[1]
        edge, source, target = self._links[at]
        near, far = (source, target) if source in nodes else (target, source)
        for visited, walk in self._walks(edge, [nodes[near]], [], near == source, used):
            end = visited[-1]
            own = set() if far[0] in self._part.shared else {end}
            if nodes[far] == end if far in nodes else not own & used and end in self._candidates[far[0]]:
                walked = walks | {at: walk if near == source else walk[::-1]}
                yield from self._extend(nodes | {far: end}, walked, used | own | set(visited[1:-1]))

    def _walks(
        self, edge: PatternEdge, visited: list[Hashable], walk: list[Edge], forward: bool, used: set[Hashable]
    ) -> Iterator[tuple[list[Hashable], list[Edge]]]:
        least, most = (edge.length.least, edge.length.most or 0) if edge.length else (1, 1)
        key = (edge.name, visited[-1], forward)
        if key not in self._fitting:
            self._fitting[key] = self._world.fitting(edge, visited[-1], forward)
        for far, step in self._fitting[key]:
            if walk and not self._may_follow(edge, *((walk[-1], step) if forward else (step, walk[-1]))):
                continue
            if len(walk) + 1 >= least and far not in visited[1:]:
                yield [*visited, far], [*walk, step]
            if len(walk) + 1 < most and far not in used and far not in visited:
                yield from self._walks(edge, [*visited, far], [*walk, step], forward, used)

    def _may_follow(self, path: PatternEdge, before: Edge, after: Edge) -> bool:
        """This only saves time."""
        simple = [own for own in path.conditions if variables(own) == [path.name] and not is_own(own, path)]
        return self._world.passes(simple, {path.name: after, f"prev({path.name})": before})

    def _holds_along(
        self, condition: Expression, path: PatternEdge, walk: list[Edge], row: dict[str, Any]
    ) -> bool:
        start = int(Variable(path.name, "prev") in found_in([condition], Variable))
        rows = (
            row | {path.name: walk[at], f"prev({path.name})": walk[at - 1]} for at in range(start, len(walk))
        )
        return all(self._world.passes([condition], own) for own in rows)

    def _choices(self, names: list[str], given: dict[str, int]) -> Iterator[dict[str, int]]:
        ends = [
            role for edge in self._part.edges if edge.name in names for role in (edge.source, edge.target)
        ]
        roles = [role for role in self._part.roles if role in [*names, *ends] and role not in given]
        for numbers in product(*(range(self._sizes[role]) for role in roles)):
            yield given | dict(zip(roles, numbers, strict=True))

    def _row(
        self, copies: dict[str, int], nodes: dict[Copy, Hashable], walks: dict[int, list[Edge]]
    ) -> dict[str, Any]:
        row: dict[str, Any] = {role: nodes[role, copy] for role, copy in copies.items()}
        for at, (edge, source, target) in enumerate(self._links):
            if source in copies.items() and target in copies.items():
                row |= {
                    edge.name: walks[at][0],
                    f"head({edge.name})": walks[at][0],
                    f"last({edge.name})": walks[at][-1],
                }
        return row
