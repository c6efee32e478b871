"""A pattern as the engine reads it: roles, links, and what each end of a link asks.

The modes differ only here. DUAL has no groups; SIMULATION has no groups and no demand on parents.
"""

from collections.abc import Set
from typing import Final, final

from mypy_extensions import i64

from ..graph.bundles import EdgeTest
from ..graph.conditions import all_of
from ..packed import IN, OUT
from ..pattern.conditions import properties_of
from ..pattern.model import Pattern, PatternEdge, PatternRole, Quantifier

UNREPORTED: Final = -1
MAIN: Final = 0
"""The part outside any negation."""

_ALWAYS: Final = 1 << 40

# What an end is.
SUPPORT: Final = 0
BLOCKED: Final = 1  # the near end of a negated link
BLOCKING: Final = 2  # its far end

FAMILIES: Final = ("children", "parents", "neighbours")
_NEIGHBOURS: Final = 2


@final
class End:
    """A link as one of its two roles sees it."""

    def __init__(self, index: i64, side: i64, far_role: i64, edges: list[PatternEdge]) -> None:
        self.index: Final = index  # among its role's ends
        self.side: Final = side
        self.family = side  # a place in FAMILIES; ends of one family compete for neighbours
        self.far_role: Final = far_role
        self.edges: Final = edges
        self.tests: list[EdgeTest] = []  # an arc fits the link if each of these has an edge that passes
        self.types: Final = _types(edges)
        self.opposite = self
        self.kind: i64 = SUPPORT
        self.demand: i64 = 0
        self.share: i64 = 0  # out of `whole`
        self.whole: i64 = 1
        self.plenty: i64 = 0
        """The total demand of the ends it competes with, itself included. With that many supporters
        it can take its turn last and still be served."""
        self.indifferent: i64 = 0
        """Above this many supporters, one more or less changes nothing."""

    def ask(self, quantifiers: list[Quantifier]) -> None:
        share = max([quantifier.share for quantifier in quantifiers])
        self.share, self.whole = share.numerator, share.denominator
        self.demand = max([quantifier.count for quantifier in quantifiers])
        self.compete(self.demand)

    def compete(self, total_demand: i64) -> None:
        self.plenty = self.indifferent = total_demand
        if self.share:
            self.indifferent = _ALWAYS

    def need(self, ties: i64) -> i64:
        """How many must serve, of this many fitting candidates."""
        if not self.share:
            return self.demand
        return max(self.demand, (self.share * ties + self.whole - 1) // self.whole)


@final
class Role:
    def __init__(self, index: i64, name: str, written: PatternRole, place: i64) -> None:
        self.index: Final = index
        self.name: Final = name
        self.labels: Final = written.labels
        self.test: Final = all_of(written.conditions)
        self.part: Final[i64] = written.part
        self.place: Final = place  # among the reported roles, or UNREPORTED
        self.ends: Final[list[End]] = []
        self.support_ends: Final[list[End]] = []
        self.blocked_ends: Final[list[End]] = []
        self.blocking_end: End | None = None
        self.groups: Final[list[list[End]]] = []  # ends that must share out their neighbours
        self.needs_ties = False
        """A candidate without any tie cannot matter, and so has no pair."""

    def passes(self, props: dict[str, object] | None) -> bool:
        return self.test is None or self.test.holds(props) is True

    def admits(self, labels: Set[str], props: dict[str, object] | None) -> bool:
        return self.labels <= labels and self.passes(props)


@final
class Plan:
    def __init__(self, pattern: Pattern) -> None:
        self.pattern: Final = pattern
        self.roles: Final[list[Role]] = []
        self.reported: Final = list(pattern.returns)
        for name, written in pattern.roles.items():
            place = self.reported.index(name) if name in self.reported else UNREPORTED
            self.roles.append(Role(len(self.roles), name, written, place))
        self.by_name: Final = {role.name: role for role in self.roles}
        self.parts: Final[list[list[Role]]] = [
            [] for _ in {written.part for written in pattern.roles.values()}
        ]
        for role in self.roles:
            self.parts[role.part].append(role)
        self._add_links()
        for role in self.roles:
            only_blocks = role.part != MAIN and not role.support_ends
            role.needs_ties = only_blocks or any(end.demand > 0 for end in role.support_ends)
        tests = [role.test for role in self.roles]
        tests += [edge.test for role in self.roles for end in role.ends for edge in end.tests]
        self.tests = [test for test in tests if test is not None]
        if pattern.rule == "triple":
            for role in self.roles:
                _group(role)

    def diameter(self) -> int:
        """Undirected, and without the negated parts."""
        longest = 0
        for start in self.parts[MAIN]:
            distances = {start.name: 0}
            reached = [start]
            for role in reached:
                for end in role.support_ends:
                    far = self.roles[end.far_role]
                    if far.name not in distances:
                        distances[far.name] = distances[role.name] + 1
                        reached.append(far)
            longest = max(longest, distances[reached[-1].name])
        return longest

    def _add_links(self) -> None:
        """Where every edge is undirected, children and parents are the same neighbours under the same
        rule, so one link can stand for itself and its mirror image."""
        positive = [edge for edge in self.pattern.edges if not edge.negated]
        mirrored = all(edge.undirected and edge.source != edge.target for edge in positive)
        links: dict[tuple[str, str], list[PatternEdge]] = {}
        for edge in self.pattern.edges:
            if not (mirrored and (edge.target, edge.source) in links):
                links.setdefault((edge.source, edge.target), []).append(edge)
        for (source, target), edges in links.items():
            self._link(self.by_name[source], self.by_name[target], edges, mirrored and edges[0].undirected)

    def _link(self, source: Role, target: Role, edges: list[PatternEdge], mirrored: bool) -> None:
        out = End(len(source.ends), OUT, target.index, edges)
        source.ends.append(out)
        back = End(len(target.ends), IN, source.index, edges)
        target.ends.append(back)
        out.opposite, back.opposite = back, out
        out.tests = back.tests = [_edge_test(edge) for edge in edges if edge.types or edge.conditions]
        if mirrored:
            out.family = back.family = _NEIGHBOURS
        if edges[0].children.count == 0:
            _negate(source, out, target)
        elif edges[0].parents.count == 0:
            _negate(target, back, source)
        else:
            source.support_ends.append(out)
            target.support_ends.append(back)
            out.ask([edge.children for edge in edges])
            if mirrored or self.pattern.rule != "simulation":
                back.ask([edge.parents for edge in edges])


def _edge_test(edge: PatternEdge) -> EdgeTest:
    read = [prop for condition in edge.conditions for prop in properties_of(condition)]
    names = {name: None for prop in read for name, _ in prop.lookups}
    return EdgeTest(edge.types, all_of(edge.conditions), list(names))


def _types(edges: list[PatternEdge]) -> frozenset[str]:
    """Those of the data edges that can decide whether an arc fits the link. Empty means all."""
    if any(edge.conditions and not edge.types for edge in edges):
        return frozenset()
    return frozenset([type for edge in edges for type in edge.types])


def _negate(near: Role, end: End, far: Role) -> None:
    end.kind, end.opposite.kind = BLOCKED, BLOCKING
    near.blocked_ends.append(end)
    far.blocking_end = end.opposite


def _group(role: Role) -> None:
    """Any two ends of a family can compete, whatever their labels: a node may carry both."""
    for family in range(len(FAMILIES)):
        group = [end for end in role.support_ends if end.family == family]
        if len(group) > 1:
            role.groups.append(group)
            total = sum([int(end.demand) for end in group])
            for end in group:
                end.compete(total)
