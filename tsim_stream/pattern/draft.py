"""Collects roles, edges and conditions, from whichever source, and checks that they make a pattern."""

import itertools
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Literal

from ..errors import PatternError
from .exact import as_exact, checked_join
from .expressions import conjuncts, found_in, is_own, variables
from .limits import MAX_EDGES, MAX_PATHS, MAX_ROLES
from .model import (
    Aggregate,
    Between,
    Expression,
    HasLabel,
    Length,
    Logic,
    Part,
    PatternEdge,
    PatternRole,
    Quantifier,
    Query,
    Rule,
    Subquery,
)
from .spelling import link_text
from .tokens import Place

MODES: dict[str, tuple[Rule, bool]] = {
    "TRIPLE": ("triple", False),
    "TRIPLE LOCAL": ("triple", True),
    "DUAL": ("dual", False),
    "STRONG": ("dual", True),
    "SIMULATION": ("simulation", False),
    "EXACT": ("triple", False),
}
ONE = Quantifier()


@dataclass(eq=False)
class DraftRole:
    name: str
    place: Place
    labels: set[str] = field(default_factory=set)
    is_shared: bool = False


@dataclass(eq=False)
class DraftEdge:
    """As written: the quantifier counts `right` for each `left`."""

    name: str
    left: str
    arrow: Literal["-->", "<--", "--"]
    right: str
    place: Place
    types: frozenset[str] = frozenset()
    conditions: list[Expression] = field(default_factory=list)
    quantifier: Quantifier = ONE
    reverse_quantifier: Quantifier = ONE
    """Counts `left` for each `right`. Only a networkx pattern can have both."""
    length: Length | None = None
    clause: int = 0

    def flip(self) -> None:
        self.left, self.right = self.right, self.left
        self.quantifier, self.reverse_quantifier = self.reverse_quantifier, self.quantifier
        if self.arrow != "--":
            self.arrow = "-->" if self.arrow == "<--" else "<--"

    def finished(self) -> PatternEdge:
        way = -1 if self.arrow == "<--" else 1
        source, target = (self.left, self.right)[::way]
        children, parents = (self.quantifier, self.reverse_quantifier)[::way]
        fit = (self.types, tuple(self.conditions))
        return PatternEdge(
            self.name, source, target, *fit, children, parents, self.arrow == "--", self.length, self.clause
        )


class Register:
    """What the parts of one query have in common."""

    def __init__(self, mode: str | None, written: Collection[str]) -> None:
        """No name that it makes up is one of those `written`."""
        self.rule, self.local = MODES[mode or "TRIPLE"]
        self.exact, self._states_its_mode = mode == "EXACT", mode is not None
        self.declared: dict[str, DraftRole | DraftEdge] = {}
        self.finished: dict[str, PatternRole] = {}
        self.aggregates: list[Aggregate] = []
        self._written = written
        self._counts = dict.fromkeys((DraftRole, DraftEdge), 0)

    def free_name(self, wanted: str | None, prefix: str) -> str:
        if wanted is not None and wanted not in self.declared:
            return wanted
        names = (f"{prefix}{n}" for n in itertools.count(1))
        return next(name for name in names if name not in self.declared and name not in self._written)

    def declare(self, new: DraftRole | DraftEdge) -> None:
        limit, noun = (MAX_ROLES, "roles") if isinstance(new, DraftRole) else (MAX_EDGES, "edges")
        self._counts[type(new)] += 1
        if self._counts[type(new)] > limit:
            raise PatternError(f"a pattern may have at most {limit:,} {noun}", *new.place)
        self.declared[new.name] = new

    def aggregate(self, made: Aggregate) -> Aggregate:
        self.aggregates.append(made)
        return made

    def exists(self, subquery: Subquery, text: str = "") -> Aggregate:
        text = text or f"EXISTS {{ {link_text(subquery.near, subquery.link)} }}"
        return self.aggregate(Aggregate("exists", subquery, text))

    def query(self, parts: list[Part], returns: dict[str, dict[str, Expression]]) -> Query:
        paths = [own for own in self.declared.values() if isinstance(own, DraftEdge) and own.length]
        if len(paths) > MAX_PATHS:
            raise PatternError(f"a pattern may have at most {MAX_PATHS} paths", *paths[MAX_PATHS].place)
        roles = {name: self.finished[name] for name in self.declared if name in self.finished}
        named = frozenset(name for name in self.declared if name in self._written or name.startswith("prev("))
        return Query(tuple(parts), roles, tuple(self.aggregates), returns, named, self._states_its_mode)


class Draft:
    """One part. It may name roles of other parts too, which are not among its `roles`."""

    def __init__(self, register: Register) -> None:
        self.register = register
        self.roles: dict[str, DraftRole] = {}
        self.edges: list[DraftEdge] = []
        self.conditions: list[tuple[Expression, Place]] = []

    def add_role(self, name: str, place: Place) -> DraftRole:
        self.roles[name] = DraftRole(name, place)
        self.register.declare(self.roles[name])
        return self.roles[name]

    def add_edge(self, edge: DraftEdge) -> None:
        self.register.declare(edge)
        self.edges.append(edge)

    def add_condition(self, condition: Expression, place: Place) -> None:
        for term in conjuncts(condition):
            held = self.register.declared[term.of.name] if isinstance(term, HasLabel) else None
            if isinstance(term, HasLabel) and isinstance(held, DraftRole):
                if held.name in self.roles:
                    held.labels.add(term.label)
                if term.label in held.labels:
                    continue
            self.conditions.append((term, place))

    def borrowed(self) -> list[str]:
        """The roles of other parts that its edges touch."""
        ends = (end for edge in self.edges for end in (edge.left, edge.right))
        return list(dict.fromkeys(end for end in ends if end not in self.roles))

    def split(self, link: list[DraftEdge], behind: Collection[str]) -> "Draft":
        """Takes out the link, the roles behind it, and all that is about them."""
        inner = Draft(self.register)
        inner.roles = {name: self.roles.pop(name) for name in list(self.roles) if name in behind}
        inner.edges = [edge for edge in self.edges if edge in link or edge.left in behind]
        self.edges = [edge for edge in self.edges if edge not in inner.edges]
        gone = {*inner.roles, *(edge.name for edge in inner.edges)}
        given, self.conditions = self.conditions, []
        for condition in given:
            (self if gone.isdisjoint(variables(condition[0])) else inner).conditions.append(condition)
        return inner

    def part(self, local: bool) -> Part:
        """Its first role may be one that it has borrowed."""
        own = list(self.roles)
        for name in self.borrowed():
            self.roles = {name: DraftRole(name, self.register.declared[name].place)} | self.roles
        self._check_connected()
        self._split_negations(own)
        about: dict[str, list[Expression]] = {name: [] for name in self.roles}
        joins = []
        for condition, place in self.conditions:
            names = variables(condition) or list(self.roles)[:1]
            if len(names) == 1 and names[0] in about and not found_in([condition], Between):
                about[names[0]].append(condition)
            elif self.register.exact and (found_in([condition], Between) or not _fitting(names, self.edges)):
                joins.append(checked_join(condition, place))
            else:
                _add_to_link(condition, place, self.edges, False)
        for edge in self.edges:
            self._check_edge(edge, local)
        roles = {name: _role(role.labels, about[name]) for name, role in self.roles.items()}
        self.register.finished |= {name: role for name, role in roles.items() if name in own}
        shared = frozenset(name for name, role in self.roles.items() if role.is_shared)
        part = Part(
            self.register.rule, local, roles, tuple(edge.finished() for edge in self.edges), shared=shared
        )
        places = {name: own.place for name, own in self.register.declared.items()}
        return as_exact(part, joins, places) if self.register.exact else part

    def subquery(self, place: Place) -> Subquery:
        """All of it, as what lies behind the one link that it has to another part."""
        link = self.link(place)
        near, far = link[0].left, link[0].right
        for edge in link:
            if edge.length and not all(is_own(condition, edge.finished()) for condition in edge.conditions):
                cause = "the path that attaches a subquery is no part of an embedding, so it has no prev"
                raise PatternError(
                    f"{cause}, and its brackets name nothing else; write it in the MATCH", *edge.place
                )
        self.edges = [edge for edge in self.edges if edge not in link]
        outside = {near, *(edge.name for edge in link)}
        given, self.conditions = self.conditions, []
        for condition, where in given:
            names = set(variables(condition))
            if names - outside - {*self.roles, *(edge.name for edge in self.edges)}:
                raise PatternError(_shares_two(near, min(names - outside - self.roles.keys())), *where)
            if names & outside:
                _add_to_link(condition, where, link, self.register.exact)
            else:
                self.conditions.append((condition, where))
        self.roles = {far: self.roles[far]} | self.roles
        behind = self.part(False)
        if far not in behind.roles:
            raise _attached_twice(link[0])
        return Subquery(near, far, tuple(edge.finished() for edge in link), behind)

    def link(self, place: Place) -> list[DraftEdge]:
        """The edges that attach it to another part, each turned to start there."""
        link = [edge for edge in self.edges if not {edge.left, edge.right} <= self.roles.keys()]
        if not link:
            raise PatternError("a subquery or a negated path must start from a role of the pattern", *place)
        for edge in link:
            if edge.left in self.roles:
                edge.flip()
            if edge.right not in self.roles:
                raise PatternError(
                    "between two roles of the pattern, WHERE can ask for one edge, under MATCH EXACT; "
                    "otherwise one end must be new, as in NOT (a)-->(:B)",
                    *edge.place,
                )
            if not _same_link(edge, link[0]):
                raise PatternError(
                    "a subquery is attached by one link, so it cannot say 'both' or 'not both'; "
                    "write EXISTS {...} AND EXISTS {...}, or for 'neither' NOT ... AND NOT ...",
                    *edge.place,
                )
        return link

    def _check_connected(self) -> None:
        first = next(iter(self.roles))
        joined = reach(first, self.edges)
        for role in self.roles.values():
            if role.name not in joined:
                cause = f"a pattern must be connected, but nothing joins {role.name} to {first}"
                raise PatternError(cause, *role.place)

    def _check_edge(self, edge: DraftEdge, local: bool) -> None:
        if self.register.rule == "simulation" and edge.arrow != "--" and edge.finished().parents != ONE:
            cause = "SIMULATION looks at children only, so it cannot count or forbid parents; use DUAL"
            raise PatternError(cause, *edge.place)
        if local and edge.length is not None:
            cause = (
                "a path has no diameter, so it cannot have locality; use TRIPLE, or put it in EXISTS {...}"
            )
            raise PatternError(cause, *edge.place)

    def _split_negations(self, own: list[str]) -> None:
        """Reads (a)-[= 0]->(b) as NOT (a)-->(b), the innermost first. The negated links must form a tree."""
        for edge in self.edges:
            if edge.reverse_quantifier.count == 0:
                edge.flip()
            if edge.quantifier.count == 0 and edge.reverse_quantifier != ONE:
                raise PatternError("a negated edge can have no other quantifier", *edge.place)
        negated = [edge for edge in self.edges if edge.quantifier.count == 0]
        positive = [edge for edge in self.edges if edge.quantifier.count]
        entrances: dict[str, DraftEdge] = {}
        for edge in negated:
            self._check_edge(edge, False)
            behind = reach(edge.right, positive)
            first = entrances.get(edge.right, edge)
            if edge.left in behind or not behind <= set(own) or not _same_link(first, edge):
                raise _attached_twice(edge)
            entrances.update(dict.fromkeys(behind, first))
        outside = [name for name in self.roles if name not in entrances]
        if not outside:
            raise _attached_twice(negated[-1])
        links: dict[DraftEdge, list[str]] = {}
        for name in outside:  # grows, as what lies behind them is found
            for edge in negated:
                if edge.left == name and entrances[edge.right] is edge:
                    links[edge] = [role for role in self.roles if entrances.get(role) is edge]
                    outside += links[edge]
        for first, roles in reversed(links.items()):
            link = [edge for edge in negated if edge.right == first.right]
            for edge in link:
                edge.quantifier = ONE
            exists = self.register.exists(self.split(link, roles).subquery(first.place))
            self.conditions.insert(0, (Logic("NOT", (exists,)), first.place))


def reach(start: str, edges: Iterable[DraftEdge]) -> set[str]:
    neighbours: dict[str, set[str]] = {start: set()}
    for edge in edges:
        neighbours.setdefault(edge.left, set()).add(edge.right)
        neighbours.setdefault(edge.right, set()).add(edge.left)
    reached, frontier = {start}, [start]
    while frontier:
        fresh = neighbours[frontier.pop()] - reached
        reached |= fresh
        frontier.extend(fresh)
    return reached


def _role(labels: set[str], conditions: list[Expression]) -> PatternRole:
    kept, negations = [], []
    for condition in conditions:
        match condition:
            case Logic("NOT", (Aggregate("exists") as negated,)):
                negations.append(negated)
            case _:
                kept.append(condition)
    return PatternRole(frozenset(labels), tuple(kept), tuple(negations))


def _add_to_link(condition: Expression, place: Place, edges: list[DraftEdge], exact: bool) -> None:
    """It goes to the edge that it names, or else to each edge between the roles that it names."""
    names = variables(condition)
    fitting = [] if found_in([condition], Between) else _fitting(names, edges)
    if not fitting and len(names) == 1:
        raise PatternError(f"this condition on {names[0]} cannot stand in a subquery; put it outside", *place)
    if not fitting:
        raise PatternError(
            f"this condition joins {' and '.join(names)}, which are not one edge and its two ends; "
            + (
                "a subquery's link is not part of an embedding, so write it in the MATCH"
                if exact
                else "that needs MATCH EXACT"
            ),
            *place,
        )
    for edge in fitting:
        edge.conditions.append(condition)


def _fitting(names: list[str], edges: list[DraftEdge]) -> list[DraftEdge]:
    return [
        edge for edge in edges if not edge.length and {edge.name, edge.left, edge.right}.issuperset(names)
    ]


def _same_link(one: DraftEdge, other: DraftEdge) -> bool:
    if one is not other and (one.length or other.length):
        return False
    return (one.left, one.arrow, one.right) == (other.left, other.arrow, other.right)


def _shares_two(near: str, other: str) -> str:
    return (
        f"a subquery shares one role with the pattern, but this one has {near} and {other}; "
        "under EXACT, what must exist can be written in the MATCH, and NOT (a)-->(b) can join two roles"
    )


def _attached_twice(edge: DraftEdge) -> PatternError:
    return PatternError(
        f"what lies behind a negation must be attached by that one link alone, but {edge.right} is also "
        "joined to the rest in another way",
        *edge.place,
    )
