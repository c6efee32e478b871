"""The walks themselves: one that serves a node, and the hops that lie on any."""

from typing import Final, final

from mypy_extensions import i64

from ...graph.nodes import Nodes
from ...graph.store import Graph
from ...packed import NONE, OUT, IntList
from ..simulation.standing import Standing
from ..stages import Stage
from .reach import Reach


def walk_from(start: int, reach: Reach, graph: Graph) -> list[int]:
    """Of a node that has any. It is short, and does not depend on the graph's history."""
    walk = [start]
    walk_on(walk, reach.last, reach, graph)
    return walk


def walk_on(walk: list[int], layer: int, reach: Reach, graph: Graph) -> int:
    """From the walk's last node, which is in that layer, to a goal or a ghost. Returns the layer there."""
    while True:
        while layer > 0 and layer != reach.closed and reach.keeps(layer) and reach.has(layer - 1, walk[-1]):
            layer -= 1
        if layer == reach.closed:
            walk += _through_the_closure(walk[-1], reach, graph.nodes)
        if layer == 0 or graph.ghosts.has(walk[-1]):
            return layer
        layer -= 1
        onward = graph.nodes.in_id_order(
            [node for node in reach.hops.beyond(walk[-1], reach.side) if reach.has(layer, node)]
        )
        walk.append(min(onward, key=lambda node: _first_layer(node, layer, reach)))


def walk_ends(start: int, reach: Reach) -> list[int]:
    """All the nodes that it has a walk of a permitted length to, goals or not."""
    rim = {start}
    for _ in range(reach.least):
        rim = {far for node in rim for far in reach.hops.beyond(node, reach.side)}
    ends, length = set(rim), reach.least
    while rim and (reach.closed >= 0 or length < reach.last):
        rim = {far for node in rim for far in reach.hops.beyond(node, reach.side)} - ends
        ends |= rim
        length += 1
    return list(ends)


def _first_layer(node: int, layer: int, reach: Reach) -> int:
    if layer == reach.closed:
        return 0 if reach.is_direct(layer, node) else 1
    while layer > 0 and reach.keeps(layer) and reach.has(layer - 1, node):
        layer -= 1
    return layer


def _through_the_closure(start: int, reach: Reach, nodes: Nodes) -> list[int]:
    came_from = {start: start}
    queue = [start]
    for node in queue:
        if reach.is_direct(reach.closed, node):
            walk = [node]
            while walk[-1] != start:
                walk.append(came_from[walk[-1]])
            return walk[-2::-1]
        for far in nodes.in_id_order(reach.hops.beyond(node, reach.side)):
            if far not in came_from and reach.has(reach.closed, far):
                came_from[far] = node
                queue.append(far)
    raise AssertionError("a node inside has a walk to a seed")


@final
class Walked(Stage):
    """A path in the match graph: the hops of all the walks that join two matched nodes."""

    def __init__(self, ahead: Reach, behind: Reach, standing: Standing, suspects: IntList | None) -> None:
        super().__init__()
        self._ahead: Final = ahead
        self._behind: Final = behind
        self._standing: Final = standing
        self._suspects: Final = suspects
        self._was_complete = standing.is_complete

    def settle(self) -> None:
        if self._was_complete != self._standing.is_complete and self._suspects is not None:
            self._was_complete = self._standing.is_complete
            for tail, head in self._hops():
                self._suspects.push_two(tail, head)

    def joins(self, tail: i64, head: i64) -> bool:
        """The first layers are of exact lengths, and any later one is long enough by itself."""
        ahead = self._ahead
        if not self._standing.is_complete or ahead.hops.arrows.find(tail, head) == NONE:
            return False
        layers = range(ahead.last if ahead.closed < 0 else ahead.closed + 1)
        after = [layer for layer in layers if ahead.has(layer, head)]
        for before in [layer for layer in layers if self._behind.has(layer, tail)]:
            for layer in after:
                if before + layer + 1 >= ahead.least and (ahead.closed >= 0 or before + layer < ahead.last):
                    return True
        return False

    def joined(self) -> list[tuple[int, int]]:
        return [(tail, head) for tail, head in self._hops() if self.joins(tail, head)]

    def _hops(self) -> list[tuple[int, int]]:
        arrows = self._ahead.hops.arrows
        return [(arrows.near(hop, OUT), arrows.far(hop, OUT)) for hop in arrows.records()]
