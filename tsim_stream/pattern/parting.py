"""A role that a WITH has dropped has no claim on the nodes of later ones, as it has none in Cypher.

Where it would compete with them, it becomes what it means by then: an EXISTS.
"""

from typing import Any, NamedTuple

from ..errors import PatternError
from .aggregates import existence
from .draft import Draft, DraftEdge, reach
from .spelling import link_text
from .tokens import refusal


class Drop(NamedTuple):
    roles: set[str]
    """Those that the WITH does not keep."""
    edges: list[DraftEdge]
    """All that came before it."""
    clause: Any


def are_rivals(one: DraftEdge, other: DraftEdge) -> bool:
    """They lead to different roles from one side of the same role."""
    if any(edge.length or not edge.quantifier.count for edge in (one, other)):
        return False
    if {one.left, one.right} == {other.left, other.right}:
        return False
    first, second = one.finished(), other.finished()
    if first.undirected or second.undirected:
        return not {one.left, one.right}.isdisjoint((other.left, other.right))
    return first.source == second.source or first.target == second.target


def part_ways(draft: Draft, drop: Drop, shared: set[str]) -> None:
    """The `shared` roles are those that an OPTIONAL MATCH goes on from."""
    later = [edge for edge in draft.edges if edge not in drop.edges and edge.quantifier.count]
    for edge in drop.edges if draft.register.rule == "triple" else ():
        is_attaching = (edge.left in drop.roles) != (edge.right in drop.roles) and edge.quantifier.count
        if not (is_attaching and edge in draft.edges):
            continue
        if not any(draft.register.exact or are_rivals(edge, other) for other in later):
            continue
        near, far = (edge.right, edge.left) if edge.left in drop.roles else (edge.left, edge.right)
        link = [other for other in draft.edges if {other.left, other.right} == {near, far}]
        behind = reach(far, [other for other in draft.edges if other not in link])
        has_rivals = any(are_rivals(edge, other) for other in drop.edges if other in draft.edges)
        obstacle = refusal(
            f"after this WITH, Cypher lets later roles have the node of {far}, but here they would need "
            f"others; put {far} in an EXISTS {{...}}, or keep it in the WITH",
            drop.clause,
        )
        if has_rivals or edge.quantifier.share or not behind <= drop.roles - shared:
            raise obstacle
        text = f"EXISTS {{ {link_text(near, [own.finished() for own in link])} }}"
        try:
            draft.add_condition(existence(draft.split(link, behind), text, drop.clause), edge.place)
        except PatternError:  # of a subquery that its author never wrote
            raise obstacle from None
