"""Distances in the whole graph, over edges of any type and direction."""

from collections.abc import Iterator
from typing import Final, final

from mypy_extensions import i64

from ...graph.arcs import Arcs
from ...packed import IN, NONE, OUT
from ..work import Work

_NOWHERE: Final[i64] = -1


@final
class Ball:
    """Says whether a node is within `radius` of a centre, without building more of the ball than pays.

    A question is answered by searching from the node toward the layers built so far. The next layer
    is built once such searches have cost as much as it would.
    """

    def __init__(self, arcs: Arcs, radius: i64, work: Work) -> None:
        self.radius: Final = radius
        self.centre = _NOWHERE
        self._work: Final = work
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
            self._next_layer_cost = self._arcs.nodes.degree(centre)

    def contains(self, node: i64) -> bool:
        if node == self.centre:
            return True
        if self.radius <= 1:
            self._work.read(1)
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
            and self._spent + self._arcs.nodes.degree(node) >= self._next_layer_cost
        ):
            self._build_layer()
        path = self._search(node)
        while path and path[-1] != self.centre:
            path.append(self._toward_centre.get(path[-1], self.centre))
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
        self._work.read(self._arcs.nodes.degree(node))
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
                    self._next_layer_cost += self._arcs.nodes.degree(neighbour)

    def _search(self, start: int) -> list[int]:
        """A path from `start` into the built layers that is short enough."""
        if self._is_close(start):
            return [start]
        came_from = {start: start}
        rim = [start]
        for hops_left in range(self.radius - max(self._depth, 1), 0, -1):
            inner, rim = rim, []
            for node in inner:
                self._spent += self._arcs.nodes.degree(node)
                close = self._close_neighbour(node)
                if close != _NOWHERE:
                    return [*_traced(came_from, node), close]
                if hops_left > 1:
                    for neighbour in self._neighbours(node):
                        if neighbour not in came_from:
                            came_from[neighbour] = node
                            rim.append(neighbour)
        return []

    def _close_neighbour(self, node: i64) -> i64:
        for side in (OUT, IN):
            arc = self._arcs.first(node, side)
            while arc != NONE:
                self._work.read(1)
                if self._is_close(self._arcs.far(arc, side)):
                    return self._arcs.far(arc, side)
                arc = self._arcs.after(arc, side)
        return _NOWHERE

    def _is_close(self, node: i64) -> bool:
        """In the built layers. Until the first is built, its members are looked up."""
        if self._depth == 0:
            return node == self.centre or self._arcs.adjacent(node, self.centre)
        return node in self._toward_centre


def _traced(came_from: dict[int, int], last: int) -> list[int]:
    path = [last]
    while came_from[path[-1]] != path[-1]:
        path.append(came_from[path[-1]])
    path.reverse()
    return path
