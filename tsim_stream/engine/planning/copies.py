"""A part with each counted role written out: the vertices and joints that its variables stand for."""

from collections.abc import Iterator
from itertools import product

from ...expressions.terms import Binding
from ...pattern import model
from ...pattern.exact import roles_under
from ...pattern.expressions import found_in, text_of
from ...pattern.model import Expression, PatternEdge, Variable
from ..exact.choices import Group, Task, Vertex
from ..exact.path_tests import HEAD, LAST
from ..exact.tasks import Joint
from ..simulation.roles import Role

Copies = dict[str, int]
"""One copy of each of some roles."""
Cells = dict[str, int]
"""In the binding, by the text of a variable."""


class WrittenOut:
    def __init__(self, written: model.Part, roles: list[Role]) -> None:
        self.written, self.binding, self._sizes = written, Binding(0), written.copies
        self.edges = {edge.name: edge for edge in written.edges}
        self.joints: dict[tuple[str, int, int], Joint] = {}
        self.groups = {
            role.name: Group(
                role,
                [Vertex(self.binding.new_cell()) for _ in range(self._sizes[role.name])],
                role.name in written.shared,
            )
            for role in roles
        }

    def next_number(self) -> int:
        """For a joint."""
        return sum(self._sizes.values()) + len(self.joints)

    def add(self, joint: Joint, copies: Copies) -> None:
        self.joints[joint.written.name, copies[joint.written.source], copies[joint.written.target]] = joint

    def each(self, names: list[str], given: Copies | None = None) -> Iterator[Copies]:
        """Every way to pick copies of the roles that these variables are, or join."""
        roles = [role for role in roles_under(names, self.written) if role not in (given or {})]
        for numbers in product(*(range(self._sizes[role]) for role in roles)):
            yield {**(given or {}), **dict(zip(roles, numbers, strict=True))}

    def is_single(self, names: list[str]) -> bool:
        return all(self._sizes[role] == 1 for role in roles_under(names, self.written))

    def vertex(self, role: str, copies: Copies) -> Vertex:
        return self.groups[role].vertices[copies[role]]

    def ends(self, edge: PatternEdge, copies: Copies) -> tuple[Vertex, Vertex]:
        return self.vertex(edge.source, copies), self.vertex(edge.target, copies)

    def joint(self, name: str, copies: Copies) -> Joint:
        return self.joints[name, copies[self.edges[name].source], copies[self.edges[name].target]]

    def choice(self, name: str, copies: Copies) -> Task:
        return self.vertex(name, copies) if name in self.groups else self.joint(name, copies)

    def wait(self, task: Task, names: list[str], copies: Copies) -> None:
        for name in names:
            task.wait_for(self.choice(name, copies))

    def cells(self, expression: Expression, copies: Copies, own: Cells | None = None) -> tuple[Cells, Cells]:
        """Of its nodes, and of its edges."""
        nodes = {name: int(self.vertex(name, copies).index) for name in copies}
        edges = dict(own or {})
        for variable in found_in([expression], Variable):
            if variable.name in self.edges and text_of(variable) not in edges:
                step = {"": 0, "head": HEAD, "last": LAST}[variable.step]
                edges[text_of(variable)] = self.joint(variable.name, copies).cell + step
        return nodes, edges
