"""An embedding that the search has found, in the user's own ids and names."""

import copy
from collections.abc import Collection
from typing import Any

from ...events import Served
from ...graph.store import Graph
from ...packed import NONE
from ..exact.shape import Found, Shape
from ..exact.tasks import EdgeChoice, Joint
from ..simulation.roles import FAMILIES, Role

Edge = tuple[int, int, int]
"""Its src, its dst, and its record."""


class Embedding:
    def __init__(self, shape: Shape, found: Found, graph: Graph) -> None:
        self._shape, self._graph = shape, graph
        self._nodes = found[: len(shape.vertices)]
        chosen: dict[Joint, list[Edge]] = {}
        numbers = iter(found[len(shape.vertices) :])
        for joint in shape.choosing:
            chosen[joint] = [(next(numbers), next(numbers), next(numbers)) for _ in range(next(numbers))]
        self._edges = {joint: chosen.get(joint) or [self._any_edge(joint)] for joint in shape.joints}

    def roles(self) -> dict[str, Any]:
        """A counted one has a list."""
        found: dict[str, Any] = {}
        for group in self._shape.search.groups:
            ids = self._ids(
                self._graph.nodes.in_id_order([self._nodes[vertex.index] for vertex in group.vertices])
            )
            found[group.role.name] = list(ids) if len(ids) > 1 else ids[0]
        return found

    def named(self, names: Collection[str]) -> dict[str, Any]:
        found = {name: nodes for name, nodes in self.roles().items() if name in names}
        for joint, edges in self._edges.items():
            if joint.written.name in names:
                found.setdefault(joint.written.name, []).extend(map(self._described, edges))
        return found

    def edges(self) -> tuple[dict[str, Any], ...]:
        return tuple(self._described(edge) for edges in self._edges.values() for edge in edges)

    def witness(self, role: Role, node: int) -> tuple[Served, ...]:
        groups, served = self._shape.search.groups, []
        for end in self._shape.roles[role.index].ends:
            far = groups[end.far_role]
            nodes = [node] if far.role is role else [self._nodes[vertex.index] for vertex in far.vertices]
            served.append(
                Served(far.role.name, FAMILIES[end.family], self._ids(self._graph.nodes.in_id_order(nodes)))
            )
        for joint, edges in self._edges.items():
            written, walk = joint.written, [self._nodes[joint.source.index]]
            for src, dst, _ in edges:
                walk.append(dst if src == walk[-1] else src)
            for side, own, beyond in (
                ("children", walk, written.target),
                ("parents", walk[::-1], written.source),
            ):
                if written.length is not None and own[0] == node:
                    served.append(
                        Served(
                            beyond,
                            "neighbours" if written.undirected else side,
                            self._ids(own[-1:]),
                            self._ids(own),
                        )
                    )
                    break
        return tuple(served)

    def _any_edge(self, joint: Joint) -> Edge:
        assert isinstance(joint, EdgeChoice)
        search, ends = self._shape.search, (self._nodes[joint.source.index], self._nodes[joint.target.index])
        search.binding.put(joint.source.index, ends[0])
        search.binding.put(joint.target.index, ends[1])
        joint.options(search)
        while joint.cursor.advance() and not joint.cursor.bind():
            pass
        found: list[int] = []
        joint.edges(search, found)
        return found[0], found[1], found[2]

    def _described(self, edge: Edge) -> dict[str, Any]:
        edges, (src, dst), record = self._graph.edges, self._ids(list(edge[:2])), edge[2]
        if record <= NONE:
            return {"src": src, "dst": dst, "type": None, "id": None, "ts": None, "props": {}}
        about = {"type": edges.type(record), "id": edges.id(record), "ts": edges.time(record)}
        return {"src": src, "dst": dst, **about, "props": copy.deepcopy(edges.props(record))}

    def _ids(self, nodes: list[int]) -> tuple[Any, ...]:
        return tuple(self._graph.nodes.ids[node] for node in nodes)
