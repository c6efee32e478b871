"""Distances in the whole graph, over edges of any type and direction."""

from collections.abc import Iterator
from typing import Final, final

from mypy_extensions import i64

from .arcs import Arcs

_NOWHERE: Final[i64] = -1


@final
class Ball:
    """Says whether a node is within `radius` of a centre, without building more of the ball than pays.

    A question is answered by searching from the node toward the layers built so far. The next layer
    is built once such searches have cost as much as it would.
    """

    def __init__(self, arcs: Arcs, radius: i64) -> None:
        self.radius: Final = radius
        self.centre = _NOWHERE
        self.reads: i64 = 0  # adjacency entries, for the caller to collect
        self._arcs: Final = arcs
        self._toward_centre: Final[dict[int, int]] = {}  # the built layers: each node's next hop
        self._answers: Final[dict[int, bool]] = {}
        self._rim: list[int] = []
        self._depth: i64 = 0
        self._next_layer_cost: i64 = 0
        self._spent: i64 = 0

    def forget(self) -> None:
        """The graph has changed."""
        self.centre = _NOWHERE

    def move_to(self, centre: i64) -> None:
        if centre == self.centre:
            return
        self.centre = centre
        if self.radius > 1:
            self._answers.clear()
            self._toward_centre.clear()
            self._toward_centre[centre] = centre
            self._rim = [centre]
            self._depth = self._spent = 0
            self._next_layer_cost = self._arcs.degree(centre)

    def contains(self, node: i64) -> bool:
        if node == self.centre:
            return True
        if self.radius <= 1:
            self.reads += 1
            return self.radius == 1 and self._arcs.adjacent(node, self.centre)
        answer = self._answers.get(node)
        if answer is None:
            answer = self._answers[node] = len(self.path(node)) > 0
        return answer

    def path(self, node: i64) -> list[int]:
        """At most `radius` hops from the node to the centre, both included; empty if there are none."""
        if self.radius <= 1:
            return [node, self.centre] if self.contains(node) else []
        while (
            node not in self._toward_centre
            and self._depth < self.radius
            and self._spent + self._arcs.degree(node) >= self._next_layer_cost
        ):
            self._build_layer()
        path = self._search(node)
        while path and path[-1] != self.centre:
            path.append(self._toward_centre[path[-1]])
        return path

    def around(self, start: int, radius: int) -> Iterator[tuple[int, int]]:
        """The nodes within `radius` of any node, with their distances, nearest first."""
        yield start, 0
        seen = {start}
        rim = [start]
        for distance in range(1, radius + 1):
            inner, rim = rim, []
            for node in inner:
                for neighbour in self._neighbours(node):
                    if neighbour not in seen:
                        seen.add(neighbour)
                        rim.append(neighbour)
                        yield neighbour, distance

    def _neighbours(self, node: i64) -> list[int]:
        self.reads += self._arcs.degree(node)
        return self._arcs.neighbours(node)

    def _build_layer(self) -> None:
        inner, self._rim = self._rim, []
        self._next_layer_cost = self._spent = 0
        self._depth += 1
        for node in inner:
            for neighbour in self._neighbours(node):
                if neighbour not in self._toward_centre:
                    self._toward_centre[neighbour] = node
                    self._rim.append(neighbour)
                    self._next_layer_cost += self._arcs.degree(neighbour)

    def _search(self, start: int) -> list[int]:
        """A path from `start` into the built layers that is short enough. With none built, the last
        hop is looked up rather than searched for."""
        if start in self._toward_centre:
            return [start]
        came_from = {start: start}
        rim = [start]
        if self._depth == 0 and self._arcs.adjacent(start, self.centre):
            return [start, self.centre]
        for _ in range(self.radius - max(self._depth, 1)):
            inner, rim = rim, []
            for node in inner:
                self._spent += self._arcs.degree(node)
                for neighbour in self._neighbours(node):
                    if neighbour in came_from:
                        continue
                    came_from[neighbour] = node
                    if neighbour in self._toward_centre:
                        return _traced(came_from, neighbour)
                    if self._depth == 0 and self._arcs.adjacent(neighbour, self.centre):
                        return [*_traced(came_from, neighbour), self.centre]
                    rim.append(neighbour)
        return []


def _traced(came_from: dict[int, int], last: int) -> list[int]:
    path = [last]
    while came_from[path[-1]] != path[-1]:
        path.append(came_from[path[-1]])
    path.reverse()
    return path
