"""Writes a part out for the search: a vertex for each copy of a role, and a task for each edge and
condition."""

import sys
from itertools import permutations, product

from msgspec.structs import replace

from ...expressions.terms import Junction, Term
from ...packed import IN, OUT
from ...pattern import model
from ...pattern.exact import roles_under
from ...pattern.expressions import found_in, is_own, text_of, variables
from ...pattern.model import Expression, Logic, PatternEdge, Quantifier, Variable
from ..exact.budget import Budget
from ..exact.choices import Task
from ..exact.cursor import Cursor
from ..exact.distances import Distances
from ..exact.exact import Exact
from ..exact.gains import EdgeChange, NodeChange, StepChange
from ..exact.go_betweens import GoBetweens, Neighbours
from ..exact.order import Order
from ..exact.path_ends import PathWay
from ..exact.path_tests import CURRENT, LAST, PREVIOUS, PathTests
from ..exact.paths import GUIDES, PathChoice
from ..exact.ranges import Index
from ..exact.search import Search
from ..exact.shape import Shape
from ..exact.tasks import Check, EdgeChoice, EdgeWay
from ..routing.profiles import Post
from ..simulation.part import Part
from .between import Betweens
from .copies import Cells, Copies, WrittenOut
from .indexable import between_successive, joining, looked_up_by, ordered_by, sequence, successive
from .indexes import Indexes, Quantities, offset
from .wiring import Wiring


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
    def __init__(
        self,
        written: model.Part,
        part: Part,
        posts: dict[str, Post],
        untied: set[str],
        follows_all: bool,
        wiring: Wiring,
    ) -> None:
        self._written, self._posts, self._untied, self._wiring = written, posts, untied, wiring
        self._parts = parts = WrittenOut(written, part.roles)
        self._budget, self._joining = Budget(wiring.work), joining(written)
        self._shape = Shape(Search(part.fixpoint, list(parts.groups.values()), parts.binding, self._budget))
        self._exact = Exact(part.fixpoint, self._shape, wiring.graph, follows_all)
        self._indexes, self._quantities = Indexes(parts, posts, wiring), Quantities(parts, wiring)
        self._term = Betweens(parts, self._exact, self._indexes, self._quantities, posts, wiring).term

    def exact(self) -> Exact:
        parts, shape, written = self._parts, self._shape, self._written
        paths = [edge for edge in written.edges if edge.length]
        for edge in written.edges:
            (self._add_path if edge.length else self._add_edge)(edge)
        shape.joints.extend(parts.joints.values())
        self._relate(paths)
        self._choose_edges()
        for path in paths:
            self._ask_of_path(path)
        for condition in written.joins:
            for copies in parts.each(variables(condition)):
                parts.wait(
                    Check(self._term(condition, copies), text_of(condition)), variables(condition), copies
                )
        self._count_go_betweens()
        self._watch()
        self._measure_the_pattern()
        shape.steps.extend(self._indexes.steps)
        shape.quantities.extend(self._quantities.all.values())
        if not (shape.choosing or self._joining or any(edge.source == edge.target for edge in written.edges)):
            self._find_the_branches()
        depth = len(shape.vertices) + sum(getattr(joint, "most", 1) for joint in shape.choosing)
        if depth > 50:  # only the interpreted form counts its calls
            sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + 8 * depth))
        return self._exact

    def _add_edge(self, edge: PatternEdge) -> None:
        parts = self._parts
        for copies in parts.each([edge.name]):
            cell = parts.binding.new_cell()
            test = (
                self._term(Logic("AND", edge.conditions), copies, {edge.name: cell})
                if edge.conditions
                else None
            )
            cursor = self._cursor(edge, [], test, cell)
            parts.add(EdgeChoice(parts.next_number(), edge, *parts.ends(edge, copies), cell, cursor), copies)

    def _add_path(self, path: PatternEdge) -> None:
        assert path.length is not None
        parts, found, key = self._parts, sequence(path), self._key_of(path)
        steps = self._indexes.of(by_itself(path), key, False, [])
        order = Order(
            steps, not found or found.rises, found and offset(found.pause), found and offset(found.wait)
        )
        made = []
        for copies in parts.each([path.name]):
            (source, target), cell = parts.ends(path, copies), parts.binding.new_cell()
            for _ in range(LAST):
                parts.binding.new_cell()
            guides = [Distances(order, self._budget) for _ in range(min(GUIDES, path.length.least))]
            tests = PathTests(steps, self._wiring.graph, parts.binding, cell)
            choice = PathChoice(parts.next_number(), path, source, target, tests, order, guides)
            parts.add(choice, copies)
            parts.wait(choice, [path.source, path.target], copies)
            target.ways.append(PathWay(choice, OUT, Distances(order, self._budget)))
            source.ways.append(PathWay(choice, IN, Distances(order, self._budget)))
            made.append(choice)
        self._shape.choosing.extend(made)
        ends = parts.groups[path.source], parts.groups[path.target]
        distances = Distances(order, self._budget), Distances(order, self._budget)
        steps.followers.append(StepChange(self._exact, *ends, made[0], *distances))

    def _key_of(self, path: PatternEdge) -> Expression | None:
        found = sequence(path)
        return found.value if found else next(iter(ordered_by(path, self._joining)), None)

    def _relate(self, paths: list[PatternEdge]) -> None:
        for condition in self._written.joins:
            self._quantities.add(condition)
        for path in paths:
            for copies in self._parts.each([path.name]):
                choice, key = self._parts.joint(path.name, copies), self._key_of(path)
                for condition in path.conditions:
                    self._quantities.add(condition, copies)
                if key is not None and isinstance(choice, PathChoice):
                    choice.keys = self._quantities.along(path, key, sequence(path), copies)
        self._quantities.close()

    def _choose_edges(self) -> None:
        parts, shape, changes = self._parts, self._shape, []
        for edge in self._written.edges:
            if edge.length:
                continue
            keys = [(key, False) for key in ordered_by(edge, self._joining)]
            keys += [(key, True) for key in looked_up_by(edge, list(self._written.joins))]
            has_rivals = any(self._are_rivals(edge, other) for other in self._written.edges)
            is_chosen = bool(keys) or has_rivals or edge.name in variables(*self._joining)
            self._note_ties(edge, is_chosen)
            if is_chosen:
                made = [self._choose(edge, copies, keys) for copies in parts.each([edge.name])]
                changes.append((self._follow(made[0]), made[0]))
        for change, choice in changes:
            change.ways.extend(
                way
                for vertex in shape.vertices
                for way in vertex.ways
                if isinstance(way, EdgeWay)
                and way.choice is not choice
                and way.other in (choice.source, choice.target)
            )

    def _are_rivals(self, one: PatternEdge, other: PatternEdge) -> bool:
        """One data edge could fit both."""
        if (
            one is other
            or one.clause != other.clause
            or (one.types and other.types and not one.types & other.types)
        ):
            return False
        ends, either_way = (
            (one.source, one.target),
            one.undirected or other.undirected or self._wiring.graph.undirected,
        )
        return ends == (other.source, other.target) or (either_way and ends == (other.target, other.source))

    def _choose(self, edge: PatternEdge, copies: Copies, keys: list[tuple[Expression, bool]]) -> EdgeChoice:
        choice = self._parts.joint(edge.name, copies)
        assert isinstance(choice, EdgeChoice)
        self._parts.wait(choice, [edge.source, edge.target], copies)
        self._shape.choosing.append(choice)
        indexes = [
            Index(
                self._indexes.of(edge, key, for_equality, []), self._quantities.of(key, copies, for_equality)
            )
            for key, for_equality in keys
        ]
        choice.cursor.indexes.extend(indexes)
        for is_forward, role in ((True, edge.target), (False, edge.source)) if keys else ():
            cursor, demand = self._cursor(edge, indexes, None, choice.cell), self._parts.groups[role].size
            way = EdgeWay(choice, is_forward, cursor, demand, edge.name not in self._untied)
            self._parts.vertex(role, copies).ways.append(way)
        return choice

    def _follow(self, choice: EdgeChoice) -> EdgeChange:
        edge, groups = choice.written, self._parts.groups
        change = EdgeChange(self._exact, groups[edge.source], groups[edge.target], choice)
        if choice.cursor.indexes:
            choice.cursor.indexes[0].steps.followers.append(change)
        else:
            self._wiring.each_edge(edge, self._posts[edge.source], self._posts[edge.target], change, [])
        return change

    def _note_ties(self, edge: PatternEdge, is_chosen: bool) -> None:
        for group in (self._parts.groups[edge.source], self._parts.groups[edge.target]):
            if edge.name in self._untied:
                self._shape.untied_roles.add(group.role)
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

    def _ask_of_path(self, path: PatternEdge) -> None:
        """The roles that its brackets name may be counted too, and then it holds for each of their copies."""
        previous, order = Variable(path.name, "prev"), sequence(path)
        asked = [own for own in path.conditions if not is_own(own, path)]
        of_two = [own for own in asked if previous in found_in([own], Variable)]
        is_only_order = (
            len(of_two) == 1 and order and not order.pause.scale and len(successive(of_two[0], path)) == 1
        )
        for copies in self._parts.each([path.name]):
            choice = self._parts.joint(path.name, copies)
            assert isinstance(choice, PathChoice)
            cells = {path.name: choice.cell + CURRENT, text_of(previous): choice.cell + PREVIOUS}
            choice.tests.of_each = self._for_all(
                [own for own in asked if own not in of_two], copies, cells, choice
            )
            choice.tests.of_successive = self._for_all(of_two, copies, cells, choice)
            choice.tests.limits.extend(self._indexes.limits(path, choice.steps))
            choice.tests.has_only_limits = all(between_successive(own, path) for own in of_two)
            choice.tests.asks_only_order = not of_two or bool(is_only_order)

    def _for_all(self, conditions: list[Expression], own: Copies, cells: Cells, task: Task) -> Term | None:
        terms = []
        for condition in conditions:
            names = [name for name in variables(condition) if name not in cells]
            for copies in self._parts.each(names, own):
                terms.append(self._term(condition, copies, cells))
                self._parts.wait(task, names, copies)
        return Junction(terms, False) if len(terms) > 1 else next(iter(terms), None)

    def _count_go_betweens(self) -> None:
        """Wherever a counted role has edges in order of time to two others."""
        for group in self._parts.groups.values():
            middle = group.vertices[0]
            ways = [way for way in middle.ways if isinstance(way, EdgeWay) and group.size > 1]
            for near, far in permutations(ways, 2):
                one, other = near.choice.cursor.indexes[0], far.choice.cursor.indexes[0]
                relations = other.quantity.relations if other.quantity else []
                times = next((own for own in relations if own.other is one.quantity), None)
                if times is not None and near.other is not far.other and far.other is not middle:
                    sides = (near.side, 1 - far.side)
                    sieve = GoBetweens(near.other, group.size, one.steps, other.steps, sides, times)
                    far.other.sieves.append(sieve)
                    for copy in group.vertices:
                        copy.sieves.append(Neighbours(sieve))

    def _watch(self) -> None:
        for name, group in self._parts.groups.items():
            self._wiring.follow(NodeChange(self._exact, group), self._joining, name, self._posts[name])
            if group.role.gates or not group.role.needs_ties or name in variables(*self._joining):
                self._shape.watched.extend(group.vertices)

    def _find_the_branches(self) -> None:
        """Takes off one leaf after another. A role that hangs on a counted one makes cycles."""
        groups = self._shape.search.groups
        for _ in groups:
            for group in groups:
                ends = [end for end in group.role.ends if not groups[end.far_role].is_a_branch]
                if (
                    not group.is_a_branch
                    and len(ends) <= 1
                    and all(groups[end.far_role].size == 1 for end in ends)
                ):
                    group.is_a_branch, group.inward = True, next(iter(ends), None)
        for group in groups if all(group.is_a_branch for group in groups) else ():
            group.inward = None
        self._shape.has_branches = any(group.is_a_branch for group in groups)

    def _measure_the_pattern(self) -> None:
        groups = self._parts.groups
        for name, group in groups.items():
            hops, reached = {name: 0}, [name]
            for role in reached:
                for far in roles_under(
                    [edge.name for edge in self._written.edges if role in (edge.source, edge.target)],
                    self._written,
                ):
                    if far not in hops:
                        hops[far] = hops[role] + 1
                        reached.append(far)
            group.distances.reserve(len(groups))
            for far, distance in hops.items():
                group.distances.put(groups[far].role.index, distance)

    def _cursor(self, edge: PatternEdge, indexes: list[Index], test: Term | None, cell: int) -> Cursor:
        return Cursor(edge, indexes, test, cell, self._parts.binding, self._wiring.graph, self._budget)
