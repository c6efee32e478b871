"""Writes a part out for the search: a vertex for each copy of a role, and a task for each edge and
condition."""

import sys
from collections import Counter
from collections.abc import Iterator
from itertools import product

from msgspec.structs import replace

from ...expressions.terms import Binding, Junction, OfNode, Term
from ...packed import IN, OUT
from ...pattern import model
from ...pattern.exact import roles_under
from ...pattern.expressions import found_in, is_own, renamed, text_of, variables
from ...pattern.model import Between, Comparison, Expression, Logic, PatternEdge, Quantifier, Variable
from ..exact.budget import Budget
from ..exact.distances import Distances
from ..exact.exact import Exact
from ..exact.gains import EdgeChange, NodeChange, StepChange
from ..exact.paths import CURRENT, GUIDES, HEAD, LAST, PREVIOUS, PathChoice
from ..exact.search import A_PATH, Group, Search, Task, Vertex, WayIn
from ..exact.shape import Shape
from ..exact.steps import Steps
from ..exact.tasks import Check, EdgeChoice
from ..routing.profiles import Post
from ..simulation.part import Part
from .wiring import Wiring

Copies = dict[str, int]
"""One copy of each of some roles."""


def as_filter(part: model.Part) -> model.Part:
    """The simulation that every embedding passes: each copy needs all the copies at a link's far end."""
    copies = {name: Quantifier(count) for name, count in part.copies.items()}
    edges = [
        edge
        if edge.source == edge.target
        else replace(edge, children=copies[edge.target], parents=copies[edge.source])
        for edge in part.edges
    ]
    return replace(part, edges=tuple(edges))


def by_itself(path: PatternEdge) -> PatternEdge:
    return replace(path, conditions=tuple(own for own in path.conditions if is_own(own, path)))


class Writer:
    def __init__(self, written: model.Part, part: Part, posts: dict[str, Post], wiring: Wiring) -> None:
        self._written, self._posts, self._wiring = written, posts, wiring
        self._fixpoint, self._copies = part.fixpoint, written.copies
        self._binding = Binding(0)
        self._groups = {
            role.name: Group(role, [Vertex(self._binding.new_cell()) for _ in range(self._copies[role.name])])
            for role in part.roles
        }
        self._budget = Budget(wiring.work)
        self._shape = Shape(Search(part.fixpoint, list(self._groups.values()), self._binding, self._budget))
        self._edges = {edge.name: edge for edge in written.edges}
        self._paths = [edge for edge in written.edges if edge.length]
        self._joining = [
            *written.joins,
            *(own for path in self._paths for own in path.conditions if not is_own(own, path)),
        ]
        self._joints: dict[tuple[str, int, int], EdgeChoice | PathChoice] = {}

    def exact(self, follows_all: bool) -> Exact:
        shape, exact = self._shape, Exact(self._fixpoint, self._shape, self._wiring.graph, follows_all)
        between = Counter(frozenset([edge.source, edge.target]) for edge in self._written.edges)
        for edge in self._written.edges:
            if edge.length is None:
                self._add_edge(edge, exact, between[frozenset([edge.source, edge.target])] > 1)
        for path in self._paths:
            self._add_path(path, exact)
        shape.joints.extend(
            joint for name in self._edges for key, joint in self._joints.items() if key[0] == name
        )
        for condition in self._written.joins:
            for copies in self._each(variables(condition)):
                self._wait(
                    Check(self._term(condition, copies), text_of(condition)), variables(condition), copies
                )
        self._watch(exact)
        self._measure_the_pattern()
        shape.is_a_tree = not (shape.choosing or self._joining) and len(shape.ties) < len(shape.vertices)
        depth = len(shape.vertices) + sum(getattr(joint, "most", 1) for joint in shape.choosing)
        if depth > 100:  # only the interpreted form counts its calls
            sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + 6 * depth))
        return exact

    def _add_edge(self, edge: PatternEdge, exact: Exact, has_rivals: bool) -> None:
        is_chosen, made = has_rivals or edge.name in variables(*self._joining), []
        for copies in self._each([edge.name]):
            cell, ends = self._binding.new_cell(), self._ends(edge, copies)
            test = self._term(Logic("AND", edge.conditions), copies, {edge.name: cell})
            made.append(EdgeChoice(edge, *ends, self._wiring.graph, cell, test))
            self._joints[edge.name, copies[edge.source], copies[edge.target]] = made[-1]
            if is_chosen:
                self._wait(made[-1], [edge.source, edge.target], copies)
                self._shape.choosing.append(made[-1])
        source, target = self._groups[edge.source], self._groups[edge.target]
        for group in (source, target):
            for end in group.role.ends:
                if end.side == OUT and any(own.name == edge.name for own in end.edges):
                    far = self._shape.search.groups[end.far_role]
                    ties = (
                        zip(group.vertices, group.vertices, strict=True)
                        if far is group
                        else product(group.vertices, far.vertices)
                    )
                    self._shape.ties.extend(ties)
                    self._shape.chosen_ends.update([end] * is_chosen)
        if is_chosen:
            change = EdgeChange(exact, source, target, made[0])
            self._wiring.each_edge(edge, self._posts[edge.source], self._posts[edge.target], [change], [])

    def _add_path(self, path: PatternEdge, exact: Exact) -> None:
        """The roles that its brackets name may be counted too, and then it holds for each of their copies."""
        previous = Variable(path.name, "prev")
        joining = [own for own in path.conditions if not is_own(own, path)]
        successive = [own for own in joining if previous in found_in([own], Variable)]
        orders = [order for own in successive if (order := self._order(own, path)) is not None]
        steps, made = orders[0] if orders else Steps(None, True, False), []
        for copies in self._each([path.name]):
            (source, target), cell = self._ends(path, copies), self._binding.new_cell()
            cells = {path.name: cell + CURRENT, text_of(previous): cell + PREVIOUS}
            for _ in range(LAST):
                self._binding.new_cell()
            assert path.length is not None
            guides = [self._distances(steps) for _ in range(min(GUIDES, path.length.least))]
            choice = PathChoice(path, source, target, self._wiring.graph, steps, guides, cell)
            choice.of_each = self._for_all(
                [own for own in joining if own not in successive], copies, cells, choice
            )
            choice.of_successive = self._for_all(successive, copies, cells, choice)
            choice.asks_only_order = len(successive) == len(orders[:1])
            self._wait(choice, [path.source, path.target], copies)
            choice.blame |= A_PATH
            target.ways_in.append(WayIn(source, OUT, choice.most, self._distances(steps)))
            source.ways_in.append(WayIn(target, IN, choice.most, self._distances(steps)))
            self._joints[path.name, copies[path.source], copies[path.target]] = choice
            self._shape.choosing.append(choice)
            made.append(choice)
        ends, distances = (
            (self._groups[path.source], self._groups[path.target]),
            [self._distances(steps) for _ in range(3)],
        )
        changes = [
            StepChange(exact, *ends, made[0], distances, backward)
            for backward in (False, True)[: 1 + path.undirected]
        ]
        self._shape.steps.append(steps)
        anywhere = self._wiring.anywhere()
        self._wiring.each_edge(
            by_itself(path),
            anywhere,
            anywhere,
            changes,
            [],
        )

    def _order(self, condition: Expression, path: PatternEdge) -> Steps | None:
        """If it says that one value rises, or falls, from each edge to the next."""
        if not isinstance(condition, Comparison) or condition.operator not in ("<", "<=", ">", ">="):
            return None
        for now, before, sign in (
            (condition.left, condition.right, ">"),
            (condition.right, condition.left, "<"),
        ):
            if is_own(now, path) and renamed(now, Variable(path.name), Variable(path.name, "prev")) == before:
                binding = Binding(1)
                value = OfNode(self._wiring.compiler.term(now, binding, {}, {path.name: 0}), binding)
                return Steps(value, condition.operator[0] == sign, len(condition.operator) == 1)
        return None

    def _for_all(
        self, conditions: list[Expression], own: Copies, cells: dict[str, int], task: Task
    ) -> Term | None:
        terms = []
        for condition in conditions:
            names = [name for name in variables(condition) if name not in cells]
            for copies in self._each(names, own):
                terms.append(self._term(condition, copies, cells))
                self._wait(task, names, copies)
        return Junction(terms, False) if len(terms) > 1 else next(iter(terms), None)

    def _watch(self, exact: Exact) -> None:
        for name, group in self._groups.items():
            self._wiring.follow(NodeChange(exact, group), self._joining, name, self._posts[name])
            if group.role.gates or not group.role.needs_ties or name in variables(*self._joining):
                self._shape.watched.extend(group.vertices)
        for between in found_in(self._joining, Between):
            edge = replace(between.edge, conditions=())
            self._shape.gaps.extend(
                self._ends(edge, copies) for copies in self._each([edge.source, edge.target])
            )
            change = EdgeChange(exact, self._groups[edge.source], self._groups[edge.target], None)
            self._wiring.each_edge(edge, self._posts[edge.source], self._posts[edge.target], [change], [])

    def _measure_the_pattern(self) -> None:
        for name, group in self._groups.items():
            hops, reached = {name: 0}, [name]
            for role in reached:
                for far in roles_under(
                    [edge.name for edge in self._written.edges if role in (edge.source, edge.target)],
                    self._written,
                ):
                    if far not in hops:
                        hops[far] = hops[role] + 1
                        reached.append(far)
            group.distances.reserve(len(self._groups))
            for far, distance in hops.items():
                group.distances.put(self._groups[far].role.index, distance)

    def _each(self, names: list[str], given: Copies | None = None) -> Iterator[Copies]:
        """Every way to pick copies of the roles that these variables are, or join."""
        roles = [role for role in roles_under(names, self._written) if role not in (given or {})]
        for numbers in product(*(range(self._copies[role]) for role in roles)):
            yield {**(given or {}), **dict(zip(roles, numbers, strict=True))}

    def _ends(self, edge: PatternEdge, copies: Copies) -> tuple[Vertex, Vertex]:
        return self._groups[edge.source].vertices[copies[edge.source]], self._groups[edge.target].vertices[
            copies[edge.target]
        ]

    def _joint(self, name: str, copies: Copies) -> EdgeChoice | PathChoice:
        return self._joints[name, copies[self._edges[name].source], copies[self._edges[name].target]]

    def _wait(self, task: Task, names: list[str], copies: Copies) -> None:
        for name in names:
            task.wait_for(
                self._groups[name].vertices[copies[name]]
                if name in self._groups
                else self._joint(name, copies)
            )

    def _term(self, expression: Expression, copies: Copies, own: dict[str, int] | None = None) -> Term:
        nodes = {name: self._groups[name].vertices[copy].index for name, copy in copies.items()}
        edges = dict(own or {})
        for variable in found_in([expression], Variable):
            if variable.name in self._edges and text_of(variable) not in edges:
                edges[text_of(variable)] = (
                    self._joint(variable.name, copies).cell
                    + {"": 0, "head": HEAD, "last": LAST}[variable.step]
                )
        return self._wiring.compiler.term(expression, self._binding, nodes, edges)

    def _distances(self, steps: Steps) -> Distances:
        return Distances(steps, self._budget)
