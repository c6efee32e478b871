"""Walks, by breadth-first search from whole sets of nodes."""

from collections.abc import Hashable, Iterable

from ..pattern.model import Length, PatternEdge
from .world import Edge, World

Nodes = set[Hashable]


class Walks:
    def __init__(self, world: World, path: PatternEdge) -> None:
        assert path.length is not None
        self._length: Length = path.length
        self._hops: dict[bool, dict[Hashable, list[tuple[Hashable, Edge]]]] = {True: {}, False: {}}
        for node in world.graph:
            for far, edge in world.fitting(path, node, True):
                self._hops[True].setdefault(node, []).append((far, edge))
                self._hops[False].setdefault(far, []).append((node, edge))

    def ends(self, starts: Iterable[Hashable], forward: bool) -> Nodes:
        """Of the walks of a permitted length from these nodes, or against the arrows."""
        return set().union(*self._by_length(starts, forward)[self._length.least :])

    def edges(self, sources: Nodes, targets: Nodes) -> set[tuple[Hashable, Hashable]]:
        """Of all the walks from a source to a target."""
        least, most = self._length.least, self._length.most
        before, after = self._by_length(sources, True), self._by_length(targets, False)
        return {
            (edge.src, edge.dst)
            for one, tails in enumerate(before)
            for other, heads in enumerate(after)
            if one + 1 + other >= least and (most is None or one + 1 + other <= most)
            for tail in tails
            for head, edge in self._hops[True].get(tail, [])
            if head in heads
        }

    def _by_length(self, starts: Iterable[Hashable], forward: bool) -> list[Nodes]:
        """Without an upper bound, the last set stands for all greater lengths too."""

        def step(nodes: Nodes) -> Nodes:
            return {far for node in nodes for far, _ in self._hops[forward].get(node, [])}

        found = [set(starts)]
        for _ in range(self._length.least if self._length.most is None else self._length.most):
            found.append(step(found[-1]))
        rim = found[-1]
        while self._length.most is None and (rim := step(rim) - found[-1]):
            found[-1] |= rim
        return found
