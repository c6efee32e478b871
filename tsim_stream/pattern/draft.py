"""Collects roles and edges, from whichever source, and checks that they make a pattern."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from ..errors import PatternError
from .limits import MAX_EDGES, MAX_ROLES
from .model import Condition, Pattern, PatternEdge, PatternRole, Quantifier, Rule
from .tokens import Place

MODES: dict[str, tuple[Rule, bool]] = {
    "TRIPLE": ("triple", False),
    "TRIPLE LOCAL": ("triple", True),
    "DUAL": ("dual", False),
    "STRONG": ("dual", True),
    "SIMULATION": ("simulation", False),
}
_ONE = Quantifier()


@dataclass
class DraftRole:
    name: str
    place: Place
    labels: set[str] = field(default_factory=set)
    conditions: list[Condition] = field(default_factory=list)


@dataclass
class DraftEdge:
    """As written: the quantifier counts `right` for each `left`."""

    left: str
    arrow: Literal["-->", "<--", "--"]
    right: str
    place: Place
    types: frozenset[str] = frozenset()
    conditions: list[Condition] = field(default_factory=list)
    quantifier: Quantifier = _ONE
    reverse_quantifier: Quantifier = _ONE
    """Counts `left` for each `right`. Only a networkx pattern can have both."""

    def flip(self) -> None:
        self.left, self.right = self.right, self.left
        self.quantifier, self.reverse_quantifier = self.reverse_quantifier, self.quantifier
        if self.arrow != "--":
            self.arrow = "-->" if self.arrow == "<--" else "<--"

    def directed(self) -> list[PatternEdge]:
        shared = (self.types, tuple(self.conditions))
        both = self.arrow == "--"
        forward = PatternEdge(self.left, self.right, *shared, self.quantifier, self.reverse_quantifier, both)
        backward = PatternEdge(self.right, self.left, *shared, self.reverse_quantifier, self.quantifier, both)
        if self.arrow == "<--":
            return [backward]
        return [forward, backward] if both and not forward.negated else [forward]


class Draft:
    def __init__(self, mode: str, undirected_graph: bool) -> None:
        self.roles: dict[str, DraftRole] = {}
        self.edges: list[DraftEdge] = []
        self._rule, self._local = MODES[mode]
        self._undirected_graph = undirected_graph

    def add_role(self, name: str, place: Place) -> DraftRole:
        if len(self.roles) == MAX_ROLES:
            raise PatternError(f"a pattern may have at most {MAX_ROLES} roles", *place)
        self.roles[name] = DraftRole(name, place)
        return self.roles[name]

    def add_edge(self, edge: DraftEdge) -> None:
        if len(self.edges) == MAX_EDGES:
            raise PatternError(f"a pattern may have at most {MAX_EDGES:,} edges", *edge.place)
        if edge.arrow == "--" and not self._undirected_graph:
            raise PatternError(
                "an edge without a direction needs an undirected graph (--undirected, or undirected=True); "
                "otherwise write --> or <--",
                *edge.place,
            )
        self.edges.append(edge)

    def finish(self, named: Iterable[str], returns: list[tuple[str, Place]] | None) -> Pattern:
        """Without `returns`, reports those of the `named` roles that are not negated."""
        if not self.roles:
            raise PatternError("a pattern needs at least one node")
        for edge in self.edges:
            self._check_edge(edge)
        parts = self._parts()
        if returns is None:
            returns = [(name, ()) for name in named if parts[name] == 0]
        if not returns:
            first = next(iter(self.roles.values()))
            raise PatternError("there is no named role to report; write (a:Label)", *first.place)
        for name, place in returns:
            if name not in parts:
                raise PatternError(f"cannot return {name!r}: no role has that name", *place)
            if parts[name]:
                raise PatternError(f"cannot return {name!r}: it lies behind a negation", *place)
        return Pattern(
            self._rule,
            self._local,
            {
                name: PatternRole(frozenset(role.labels), tuple(role.conditions), parts[name])
                for name, role in self.roles.items()
            },
            tuple(directed for edge in self.edges for directed in edge.directed()),
            tuple(dict.fromkeys(name for name, _ in returns)),
        )

    def _check_edge(self, edge: DraftEdge) -> None:
        if edge.reverse_quantifier.count == 0:
            edge.flip()
        if edge.quantifier.count == 0 and edge.reverse_quantifier != _ONE:
            raise PatternError("a negated edge can have no other quantifier", *edge.place)
        if self._rule == "simulation" and edge.arrow != "--" and edge.directed()[0].parents != _ONE:
            raise PatternError(
                "SIMULATION looks at children only, so it cannot count or forbid parents; use DUAL",
                *edge.place,
            )

    def _parts(self) -> dict[str, int]:
        """Numbers the pieces that the negated links cut the pattern into. They must form a tree."""
        negated = [edge for edge in self.edges if edge.quantifier.count == 0]
        joined = self._reach(next(iter(self.roles)), self.edges)
        for role in self.roles.values():
            if role.name not in joined:
                cause = (
                    f"a pattern must be connected, but nothing joins {role.name} to {next(iter(self.roles))}"
                )
                raise PatternError(cause, *role.place)
        positive = [edge for edge in self.edges if edge.quantifier.count]
        entrances: dict[str, DraftEdge] = {}
        for edge in negated:
            behind = self._reach(edge.right, positive)
            first = entrances.get(edge.right, edge)
            if edge.left in behind or not _same_link(first, edge):
                raise _attached_twice(edge)
            entrances.update(dict.fromkeys(behind, first))
        outside = [name for name in self.roles if name not in entrances]
        if not outside:
            raise _attached_twice(negated[-1])
        parts = dict.fromkeys(outside, 0)
        for name in outside:  # grows, as parts are numbered
            for edge in negated:
                if edge.left == name and edge.right not in parts:
                    inner = [role for role in self.roles if entrances.get(role) is edge]
                    parts.update(dict.fromkeys(inner, max(parts.values()) + 1))
                    outside += inner
        return parts

    def _reach(self, start: str, edges: list[DraftEdge]) -> set[str]:
        neighbours: dict[str, set[str]] = {name: set() for name in self.roles}
        for edge in edges:
            neighbours[edge.left].add(edge.right)
            neighbours[edge.right].add(edge.left)
        reached, frontier = {start}, [start]
        while frontier:
            fresh = neighbours[frontier.pop()] - reached
            reached |= fresh
            frontier.extend(fresh)
        return reached


def _same_link(one: DraftEdge, other: DraftEdge) -> bool:
    return (one.left, one.arrow, one.right) == (other.left, other.arrow, other.right)


def _attached_twice(edge: DraftEdge) -> PatternError:
    return PatternError(
        f"what lies behind a negation must be attached by that one link alone, but {edge.right} is also "
        "joined to the rest in another way",
        *edge.place,
    )
