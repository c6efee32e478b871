"""A part as the fixpoint reads it: roles, links, and what each end of a link asks.

The modes differ only here. DUAL has no groups; SIMULATION has no groups and no demand on parents.
"""

from typing import Final, final

from mypy_extensions import i64

from ...packed import IN, OUT
from ...pattern.model import PatternEdge, Quantifier
from ..stages import Stage

FAMILIES: Final = ("children", "parents", "neighbours")
NEIGHBOURS: Final = 2

_ALWAYS: Final = 1 << 40


class Gate(Stage):
    """What a pair needs besides neighbours, and that other stages decide."""

    def admits(self, node: i64, rank: i64) -> bool:
        raise NotImplementedError

    def forget(self, node: i64) -> None:
        """The node's pair has gone."""


class Feed(Stage):
    """A stage that a part's own pairs feed, and that its gates read. It settles inside the fixpoint."""

    def note(self, node: i64, rank: i64) -> None:
        """The node's pair has this rank now."""

    def catch_up(self, latest: i64) -> i64:
        """No unmatched pair ranks later than this, unless a ghost has told it of one. Returns the latest."""
        raise NotImplementedError


@final
class End:
    """A link as one of its two roles sees it."""

    def __init__(self, index: i64, side: i64, family: i64, far_role: i64, edges: list[PatternEdge]) -> None:
        self.index: Final = index  # among its role's ends
        self.side: Final = side
        self.family: Final = family  # a place in FAMILIES; ends of one family compete for neighbours
        self.far_role: Final = far_role
        self.edges: Final = edges
        self.opposite = self
        self.pool: Stage | None = None
        """How many neighbours a share is taken of, where not every tied one is a candidate."""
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
    def __init__(self, index: i64, name: str) -> None:
        self.index: Final = index
        self.name: Final = name
        self.ends: Final[list[End]] = []
        self.groups: Final[list[list[End]]] = []  # ends that must share out their neighbours
        self.gates: Final[list[Gate]] = []
        self.feeds: Final[list[Feed]] = []
        self.members: Stage | None = None
        """Its nodes in the result, if anything follows them."""
        self.needs_ties = False
        """A candidate without any tie cannot matter, and so has no pair."""


def link(source: Role, target: Role, edges: list[PatternEdge], either_way: bool, looks_back: bool) -> End:
    """Returns the source's end. A role's link to itself, either way, is the same from both ends."""
    out = End(len(source.ends), OUT, NEIGHBOURS if either_way else OUT, target.index, edges)
    source.ends.append(out)
    back = End(len(target.ends), IN, NEIGHBOURS if either_way else IN, source.index, edges)
    target.ends.append(back)
    out.opposite, back.opposite = back, out
    out.ask([edge.children for edge in edges])
    source.needs_ties = True
    if (source is not target) if either_way else looks_back:
        back.ask([edge.parents for edge in edges])
        target.needs_ties = True
    return out


def group(role: Role) -> None:
    """Any two ends of a family can compete, whatever their labels: a node may carry both."""
    for family in range(len(FAMILIES)):
        rivals = [end for end in role.ends if end.family == family and end.demand]
        if len(rivals) > 1:
            role.groups.append(rivals)
            total = sum([int(end.demand) for end in rivals])
            for end in rivals:
                end.compete(total)


def diameter(roles: list[Role]) -> int:
    """Undirected."""
    longest = 0
    for start in roles:
        distances = {start.name: 0}
        reached = [start]
        for role in reached:
            for end in role.ends:
                far = roles[end.far_role]
                if far.name not in distances:
                    distances[far.name] = distances[role.name] + 1
                    reached.append(far)
        longest = max(longest, distances[reached[-1].name])
    return longest
