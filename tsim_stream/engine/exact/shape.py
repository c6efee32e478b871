"""A part written out, and the embedding that its search has at hand."""

from typing import Final, final

from mypy_extensions import i64

from ...packed import NONE, OUT
from ..simulation.roles import End
from .evidence import Evidence, edge_key, pair_key, tie_key
from .paths import PathChoice
from .search import Finder, Search, Task, Vertex
from .steps import Steps
from .tasks import EdgeChoice, Joint

GAP: Final[i64] = 1
"""In place of an edge: any between the two nodes."""

Found = list[int]
"""Each vertex's node. Then for each joint that chooses: how many edges, and the src, dst and edge of each."""


@final
class Shape:
    def __init__(self, search: Search) -> None:
        self.search: Final = search
        self.vertices: Final = [vertex for group in search.groups for vertex in group.vertices]
        self.joints: Final[list[Joint]] = []  # all of them, in the order of writing
        self.choosing: Final[list[Joint]] = []
        self.steps: Final[list[Steps]] = []
        self.chosen_ends: Final[set[End]] = set()  # of the links whose edges are chosen
        self.ties: Final[list[tuple[Vertex, Vertex]]] = []  # tail and head
        self.gaps: Final[list[tuple[Vertex, Vertex]]] = []  # a condition asks for the edges between these
        self.watched: Final[list[Vertex]] = []  # can fail with no tie lost
        self.is_a_tree = False

    def found(self) -> Found:
        found = [int(self.search.binding.get(vertex.index)) for vertex in self.vertices]
        for joint in self.choosing:
            edges = self._edges(joint)
            found.append(len(edges) // 3)
            found += edges
        return found

    def reset(self) -> None:
        """After a search that was cut short."""
        self.search.reset()
        for joint in self.choosing:
            while isinstance(joint, PathChoice) and joint.taken.size:
                self.search.holders.put(joint.steps.beyond(joint.taken.pop()), 0)
        for task in [*self.vertices, *self.choosing]:
            for waiter in task.waiters:
                waiter.waiting = waiter.needs

    def rest_on_it(self, pair: i64, evidence: Evidence) -> None:
        binding = self.search.binding
        for tail, head in self.ties:
            evidence.rest_on(pair, tie_key(tail.pair, head.pair))
        for vertex in self.watched:
            evidence.rest_on(pair, pair_key(vertex.pair))
        for one, other in self.gaps:
            evidence.rest_on(pair, edge_key(binding.get(one.index), binding.get(other.index), GAP))
        for joint in self.choosing:
            edges = self._edges(joint)
            for at in range(0, len(edges), 3):
                evidence.rest_on(pair, edge_key(edges[at], edges[at + 1], edges[at + 2]))

    def _edges(self, joint: Joint) -> list[int]:
        """From its source to its target."""
        if isinstance(joint, EdgeChoice):
            binding = self.search.binding
            source, target = binding.get(joint.source.index), binding.get(joint.target.index)
            edge = max(binding.get(joint.cell), NONE)
            return [target, source, edge] if joint.is_reversed else [source, target, edge]
        assert isinstance(joint, PathChoice)
        edges: list[int] = []
        for at in range(joint.taken.size):
            src, dst, edge = joint.data_edge(
                joint.taken.get(at if joint.side == OUT else joint.taken.size - 1 - at)
            )
            edges += [src, dst, edge]
        return edges


@final
class Attempt(Finder):
    """Keeps the embedding that a search finds, or else how far it came."""

    def __init__(self, shape: Shape) -> None:
        self.shape: Final = shape
        self.embedding: Found | None = None
        self.obstacle: Task | None = None
        self.nodes: dict[int, int] = {}  # by vertex
        self._depth: i64 = -1

    def found(self) -> None:
        self.embedding = self.shape.found()

    def failed(self, task: Task) -> None:
        search = self.shape.search
        if search.depth > self._depth:
            self._depth, self.obstacle = search.depth, task
            self.nodes = {
                vertex.index: search.binding.get(vertex.index)
                for vertex in self.shape.vertices
                if vertex.pair != NONE
            }
