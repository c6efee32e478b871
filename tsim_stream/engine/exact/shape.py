"""A part written out, and the embedding that its search has at hand."""

from typing import Final, final

from mypy_extensions import i64

from ...graph.store import Graph
from ...packed import NONE
from ..simulation.roles import End, Role
from .choices import FOUND, Finder, Task, Vertex
from .evidence import Evidence, edge_key, pair_key, tie_key
from .paths import PathChoice
from .ranges import Quantity
from .search import Search
from .steps import Steps
from .tasks import EdgeChoice, Joint

ANY_EDGE: Final[i64] = 1
"""In place of an edge: any between the two nodes, or at the one."""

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
        self.quantities: Final[list[Quantity]] = []
        self.roles: list[Role] = [group.role for group in search.groups]  # with their links, tied or not
        self.untied_roles: Final[set[Role]] = set()  # those with an edge that has no ties
        self.chosen_ends: Final[set[End]] = set()  # of the links whose edges are chosen
        self.ties: Final[list[tuple[Vertex, Vertex]]] = []  # tail and head
        self.gaps: Final[list[tuple[Vertex, Vertex]]] = []  # a condition asks for the edges between these
        self.watched: Final[list[Vertex]] = []  # can fail with no tie lost
        self.has_branches = False

    def found(self) -> Found:
        found = [int(self.search.node(vertex)) for vertex in self.vertices]
        for joint in self.choosing:
            at = len(found)
            found.append(0)
            joint.edges(self.search, found)
            found[at] = (len(found) - at) // 3
        return found

    def reset(self) -> None:
        """After a search that was cut short."""
        self.search.reset()
        self.forget()
        for joint in self.choosing:
            joint.is_made = False
            while isinstance(joint, PathChoice) and joint.taken.size:
                self.search.holders.put(joint.steps.beyond(joint.taken.pop()), 0)
        for task in [*self.vertices, *self.choosing]:
            for waiter in task.waiters:
                waiter.waiting = waiter.needs

    def assume_the_times_of(self, found: Found, graph: Graph) -> None:
        """Of its single edges, as far as they are still there."""
        at = len(self.vertices)
        for joint in self.choosing:
            indexes = joint.cursor.indexes if isinstance(joint, EdgeChoice) else []
            quantity = indexes[0].quantity if indexes else None
            if (
                quantity is not None
                and not quantity.key.for_equality
                and graph.edges.arc(found[at + 3]) != NONE
            ):
                self.search.binding.put(joint.cell, found[at + 3])
                quantity.assume(quantity.key.value(), quantity.key.value())
            at += 1 + 3 * found[at]

    def forget(self) -> None:
        """What has been assumed."""
        for quantity in self.quantities:
            quantity.forget()

    def rest_on_it(self, pair: i64, found: Found, evidence: Evidence) -> None:
        search = self.search
        for tail, head in self.ties:
            evidence.rest_on(pair, tie_key(tail.pair, head.pair))
        for vertex in self.watched:
            evidence.rest_on(pair, pair_key(vertex.pair))
        for one, other in self.gaps:
            evidence.rest_on(pair, edge_key(search.node(one), search.node(other), ANY_EDGE))
        at = len(self.vertices)
        while at < len(found):
            for edge in range(at + 1, at + 1 + 3 * found[at], 3):
                evidence.rest_on(pair, edge_key(found[edge], found[edge + 1], found[edge + 2]))
            at += 1 + 3 * found[at]


@final
class Attempt(Finder):
    """Keeps the embedding that a search finds, or else how far it came."""

    def __init__(self, shape: Shape) -> None:
        self.shape: Final = shape
        self.embedding: Found | None = None
        self.obstacle: Task | None = None
        self.nodes: dict[int, int] = {}  # by vertex
        self._depth: i64 = -1

    def found(self) -> i64:
        self.embedding = self.shape.found()
        return FOUND

    def failed(self, task: Task) -> None:
        search = self.shape.search
        if search.depth > self._depth:
            self._depth, self.obstacle = search.depth, task
            self.nodes = {
                vertex.index: search.binding.get(vertex.index)
                for vertex in self.shape.vertices
                if vertex.pair != NONE
            }
