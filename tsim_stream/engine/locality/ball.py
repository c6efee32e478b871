"""Distances in the whole graph, over edges of any type and direction."""

from collections.abc import Iterator
from typing import Final, final

from mypy_extensions import i64

from ...graph.arcs import Arcs
from ..work import Work

_NOWHERE: Final[i64] = -1


@final
class Ball:
    """Says whether a node is within `radius` of a centre, without building more of the ball than pays.

    A question is answered by searching from the node toward the layers built so far. The first layer is
    the centre's own neighbours, and the next is built once such searches have cost as much as it would.
    """

    def __init__(self, arcs: Arcs, radius: i64, work: Work) -> None:
        self.radius: Final = radius
        self.centre = _NOWHERE
        self._work: Final = work
        self._arcs: Final = arcs
        self._near: Final[dict[int, set[int]]] = {}  # of the nodes asked about: the node and its neighbours
        self._within: list[set[int]] = []  # of the centre: 1 hop, 2 hops, ...
        self._answers: dict[int, bool] = {}
        self._next_layer_cost: i64 = -1  # until it is worked out
        self._spent: i64 = 0

    def rewire(self, one: int, other: int, are_adjacent: bool) -> None:
        self.centre = _NOWHERE
        for node, neighbour in ((one, other), (other, one)):
            near = self._near.get(node)
            if near is not None and self._arcs.nodes.degree(node) == 0:
                del self._near[node]
            elif near is not None and are_adjacent:
                near.add(neighbour)
            elif near is not None and neighbour != node:
                near.discard(neighbour)

    def near(self, node: int) -> set[int]:
        found = self._near.get(node)
        if found is None:
            self._work.read(self._arcs.nodes.degree(node))
            found = {node, *self._arcs.neighbours(node)}
            if len(found) > 1:
                self._near[node] = found
        return found

    def move_to(self, centre: i64) -> None:
        if centre != self.centre and self.radius > 1:
            self._within, self._answers = [self.near(centre)], {}
            self._next_layer_cost, self._spent = -1, 0
        self.centre = centre

    def contains(self, node: i64) -> bool:
        if node == self.centre:
            return True
        if self.radius <= 1:
            self._work.read(1)
            return self.radius == 1 and self._arcs.adjacent(node, self.centre)
        answer = self._answers.get(node)
        if answer is None:
            answer = self._answers[node] = len(self._approach(node)) > 0
        return answer

    def path(self, node: i64) -> list[int]:
        """At most `radius` hops from a node of the ball to the centre, both included."""
        if self.radius <= 1:
            return [node, self.centre]
        path = self._approach(node)
        for within in reversed(self._within):
            if path[-1] not in within:
                path.append(min(self.near(path[-1]) & within))
        return [*path, self.centre]

    def around(self, start: int, radius: int) -> Iterator[tuple[int, int]]:
        """The nodes within `radius` of any node, with their distances, nearest first."""
        yield start, 0
        seen, rim = {start}, [start]
        for distance in range(1, radius + 1):
            inner, rim = rim, []
            for node in inner:
                self._work.read(len(self.near(node)))
                for neighbour in self.near(node) - seen:
                    seen.add(neighbour)
                    rim.append(neighbour)
                    yield neighbour, distance

    def _approach(self, start: int) -> list[int]:
        """A short enough path to a node that is in the built layers, or next to them. Empty if there is
        none."""
        if self.radius > 2:
            self._build_what_pays()
        within, hops = self._within[-1], self.radius - len(self._within)
        if start in within:
            return [start]
        if hops == 1:
            return [start] if self._touches(start, within) else []
        came_from, rim = {start: start}, [start]
        for hops_left in range(hops, 0, -1):
            for node in rim:
                if self._touches(node, within):
                    return _traced(came_from, node)
            inner, rim = rim, []
            for node in inner if hops_left > 1 else []:
                self._spent += len(self.near(node))
                for neighbour in self.near(node):
                    if neighbour not in came_from:
                        came_from[neighbour] = node
                        rim.append(neighbour)
        return []

    def _touches(self, node: int, within: set[int]) -> bool:
        near = self.near(node)
        self._work.read(1)
        self._spent += 1
        return not near.isdisjoint(within)

    def _build_what_pays(self) -> None:
        """The last layer never does, since whether a node touches a set is quickly told."""
        while len(self._within) < self.radius - 1:
            inner = self._within[-1]
            if self._next_layer_cost < 0:
                self._next_layer_cost = sum([int(self._arcs.nodes.degree(node)) for node in inner])
            if self._spent < self._next_layer_cost:
                return
            self._work.read(self._next_layer_cost)
            self._within.append(inner.union(*[self.near(node) for node in inner]))
            self._next_layer_cost, self._spent = -1, 0


def _traced(came_from: dict[int, int], last: int) -> list[int]:
    path = [last]
    while came_from[path[-1]] != path[-1]:
        path.append(came_from[path[-1]])
    path.reverse()
    return path
