"""What EXACT asks of a part."""

from collections.abc import Mapping
from math import prod

from msgspec.structs import replace

from ..errors import PatternError
from .expressions import is_own, reads_clock, renamed, variables
from .limits import MAX_COPIES, MAX_WRITTEN_OUT
from .model import Expression, Part, PatternEdge, Variable
from .tokens import Place


def checked_join(condition: Expression, place: Place) -> Expression:
    if reads_clock(condition):
        raise PatternError("a condition with now() is about one role, or one edge and its ends", *place)
    return condition


def as_exact(part: Part, joins: list[Expression], places: Mapping[str, Place]) -> Part:
    """`places` has where each role and edge is written."""
    edges: list[PatternEdge] = []
    for edge in part.edges:
        _check(edge, part, places.get(edge.name, ()))
        twin = next((other for other in edges if _counts_the_other_end(other, edge)), None)
        if twin is None:
            edges.append(edge)
            continue
        counted = max(edge.children, edge.parents, key=lambda asked: asked.count)
        edges[edges.index(twin)] = replace(
            twin, **{"children" if twin.children.count == 1 else "parents": counted}
        )
        joins = [renamed(join, Variable(edge.name), Variable(twin.name)) for join in joins]
    exact = replace(part, edges=tuple(edges), exact=True, joins=tuple(joins))
    if exact.shared and max(exact.copies.values()) > 1:
        raise PatternError("prev of a single edge cannot stand beside a count", *places[min(exact.shared)])
    _check_size(exact, places.get(next(iter(part.roles)), ()))
    return exact


def roles_under(names: list[str], part: Part) -> list[str]:
    """The roles among these variables, and those at the ends of the edges among them."""
    ends = {edge.name: (edge.source, edge.target) for edge in part.edges}
    return list(dict.fromkeys(role for name in names for role in ends.get(name, (name,))))


def _check(edge: PatternEdge, part: Part, place: Place) -> None:
    if edge.children.share or edge.parents.share:
        raise PatternError(
            "a share speaks of all a node's neighbours, and an embedding has only some; "
            "use TRIPLE, or compare two COUNT {...}",
            *place,
        )
    if edge.source == edge.target and (edge.children.count, edge.parents.count) != (1, 1):
        raise PatternError("under EXACT an edge from a role to itself is a loop, and has no count", *place)
    if edge.length is not None and (edge.length.most is None or edge.length.least == 0):
        raise PatternError(
            "under EXACT a path needs an upper bound and at least one edge, as in *1..6", *place
        )
    for condition in edge.conditions if edge.length else ():
        if not is_own(condition, edge):
            checked_join(condition, place)
        if not {*part.roles, *(other.name for other in part.edges)}.issuperset(variables(condition)):
            raise PatternError(
                "a path's brackets can name only the roles and edges of its own embedding", *place
            )


def _counts_the_other_end(one: PatternEdge, other: PatternEdge) -> bool:
    """And they differ in nothing else."""
    if other.undirected and other.source != one.source:
        other = replace(
            other, source=other.target, target=other.source, children=other.parents, parents=other.children
        )
    counted = [(edge.children.count > 1, edge.parents.count > 1) for edge in (one, other)]
    conditions = tuple(renamed(own, Variable(other.name), Variable(one.name)) for own in other.conditions)
    alike = replace(other, name=one.name, conditions=conditions, children=one.children, parents=one.parents)
    return sorted(counted) == [(False, True), (True, False)] and alike == one


def _check_size(part: Part, place: Place) -> None:
    copies = part.copies

    def times(*names: str) -> int:
        return prod(copies[role] for role in roles_under(list(names), part))

    size = sum(copies.values()) + sum(
        times(edge.name) * (edge.length.most or 0) for edge in part.edges if edge.length
    )
    items = [[edge.name, *variables(*edge.conditions)] for edge in part.edges] + list(
        map(variables, part.joins)
    )
    if size > MAX_WRITTEN_OUT or sum(times(*names) for names in items) > MAX_COPIES:
        raise PatternError(
            f"with its counts and paths written out, an embedding may have {MAX_WRITTEN_OUT:,} nodes, and "
            f"{MAX_COPIES:,} edges and conditions; TRIPLE counts without writing out",
            *place,
        )
