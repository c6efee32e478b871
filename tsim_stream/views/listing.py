"""Lists the embeddings through one pair, in the order of their nodes' ids."""

from collections.abc import Iterator
from typing import Any

from ..engine.exact.choices import NO_NODE, Finder, Group
from ..engine.exact.exact import Exact
from ..graph.nodes import Nodes
from ..packed import NONE

_STEPS_OF_A_START = 50  # what a search costs here before it has taken any


class Listing:
    """Fixes one vertex after another, and goes on only where the search can still complete them."""

    def __init__(self, exact: Exact, nodes: Nodes, role: int, node: int, budget: int) -> None:
        self._exact, self._nodes, self._budget = exact, nodes, budget
        self._search, self._fixpoint = exact.shape.search, exact.fixpoint
        self._start = exact.matched(self._search.groups[role], node)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        if self._start == NONE:
            return
        self._exact.prepare()
        self._search.budget.allow(self._budget)
        first = self._search.groups[self._fixpoint.pairs.role(self._start)]
        groups = [group for group in self._search.groups if group is first or not group.is_shared]
        nearest = sorted(groups, key=lambda group: first.distances.get(group.role.index))
        order = [group for group in nearest for _ in range(group.size)]
        chosen: list[int] = []
        options = [[self._start]]  # for each vertex, those yet to be tried, the next one last
        while options:
            del chosen[len(options) - 1 :]
            group, left = order[len(chosen)], options[-1]
            if len(left) < (order[len(chosen) :].count(group) if chosen else 1):
                options.pop()
                continue
            chosen.append(left.pop())
            if not self._can_complete(chosen):
                continue
            if len(chosen) == len(order):
                yield self._named(chosen)
            else:
                is_a_later_copy = order[len(chosen)] is group and len(chosen) > 1
                options.append(
                    list(left) if is_a_later_copy else self._candidates(order[len(chosen)], chosen)
                )

    def reset(self) -> None:
        """After it has run out of budget."""
        self._exact.shape.reset()

    def _can_complete(self, chosen: list[int]) -> bool:
        if len(chosen) == 1 and self._exact.confirms(chosen[0]):
            return True
        self._search.budget.spend_many(_STEPS_OF_A_START)
        return self._search.run_from(chosen, Finder())

    def _candidates(self, group: Group, chosen: list[int]) -> list[int]:
        fixpoint, pairs = self._fixpoint, self._fixpoint.pairs
        lists = [
            fixpoint.listed(pair, end.opposite)
            for end in group.role.ends
            for pair in chosen
            if pairs.role(pair) == end.far_role != group.role.index
        ]
        if {pairs.role(pair) for pair in chosen} == {group.role.index}:  # a further copy of the first
            groups = self._search.groups
            beside = next(own for own in groups if group.distances.get(own.role.index) == 1)
            lists = [
                [far for near in self._candidates(beside, chosen) for far in self._candidates(group, [near])]
            ]
        shortest = min(lists or [self._by_a_way(group, chosen)], key=len)
        found = set(shortest) - set(chosen)
        self._search.budget.spend_many(len(found))
        return sorted(found, key=lambda pair: self._nodes.sort_key(pairs.node(pair)), reverse=True)

    def _by_a_way(self, group: Group, chosen: list[int]) -> list[int]:
        search, pairs, vertex = self._search, self._fixpoint.pairs, group.vertices[0]
        way, pair = next(
            (way, pair)
            for pair in chosen
            for way in vertex.ways
            if way.other in search.groups[pairs.role(pair)].vertices
        )
        search.binding.put(way.other.index, pairs.node(pair))
        way.options(search)
        vertex.cursor = way.open(search)
        found = [self._exact.matched(group, node) for node in iter(lambda: way.next(vertex), NO_NODE)]
        return [pair for pair in found if pair != NONE]

    def _named(self, chosen: list[int]) -> dict[str, Any]:
        found: dict[str, list[Any]] = {role.name: [] for role in self._fixpoint.roles}
        for pair in chosen:
            found[self._fixpoint.role_of(pair).name].append(self._nodes.ids[self._fixpoint.pairs.node(pair)])
        return {name: tuple(ids) if len(ids) > 1 else ids[0] for name, ids in found.items() if ids}
