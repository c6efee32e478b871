"""A pattern as the engine reads it: roles, links, and the demand at each end of a link."""

from typing import Final, final

from mypy_extensions import i64

from ..graph.edges import EdgeTest
from ..packed import IN, OUT
from ..pattern.model import Pattern, PatternEdge

UNREPORTED: Final = -1


@final
class End:
    """A link as one of its two roles sees it."""

    def __init__(self, index: i64, side: i64, far_role: i64, demand: i64, tests: list[EdgeTest]) -> None:
        self.index: Final = index  # among its role's ends
        self.side: Final = side
        self.far_role: Final = far_role
        self.demand: Final = demand
        self.tests: Final = tests  # an arc fits the link if each of these has an edge that passes
        self.plenty = demand
        """The total demand of the ends it competes with, itself included. With that many supporters
        it can take its turn last and still be served."""
        self.opposite = self


@final
class Role:
    def __init__(self, index: i64, name: str, labels: frozenset[str], place: i64) -> None:
        self.index: Final = index
        self.name: Final = name
        self.labels: Final = labels
        self.place: Final = place  # among the reported roles, or UNREPORTED
        self.ends: Final[list[End]] = []
        self.groups: Final[list[list[End]]] = []  # ends that must share out the neighbours of one side


@final
class Plan:
    def __init__(self, pattern: Pattern) -> None:
        self.roles: Final[list[Role]] = []
        self.reported: Final = list(pattern.returns)
        for name, role in pattern.roles.items():
            place = self.reported.index(name) if name in self.reported else UNREPORTED
            self.roles.append(Role(len(self.roles), name, role.labels, place))
        by_name = {planned.name: planned for planned in self.roles}
        links: dict[tuple[str, str], list[PatternEdge]] = {}
        for edge in pattern.edges:
            links.setdefault((edge.source, edge.target), []).append(edge)
        for (source, target), edges in links.items():
            _link(by_name[source], by_name[target], edges)
        for planned in self.roles:
            _group(planned)


def _link(source: Role, target: Role, edges: list[PatternEdge]) -> None:
    tests = [EdgeTest(edge.types) for edge in edges if edge.types]
    out = End(len(source.ends), OUT, target.index, max([edge.children for edge in edges]), tests)
    source.ends.append(out)
    back = End(len(target.ends), IN, source.index, max([edge.parents for edge in edges]), tests)
    target.ends.append(back)
    out.opposite = back
    back.opposite = out


def _group(role: Role) -> None:
    """Any two ends of a side can compete, whatever their labels: a node may carry both."""
    for side in (OUT, IN):
        group = [end for end in role.ends if end.side == side]
        if len(group) > 1:
            role.groups.append(group)
            total = sum([int(end.demand) for end in group])
            for end in group:
                end.plenty = total
