"""Makes subqueries into aggregates, and refuses those that would not mean what they do in Cypher."""

from typing import Any

from ..errors import PatternError
from .draft import ONE, Draft
from .expressions import found_in, variables
from .functions import AGGREGATES
from .model import (
    Aggregate,
    Between,
    Comparison,
    Expression,
    HasLabel,
    PatternRole,
    Subquery,
    Value,
    Variable,
)
from .tokens import name_of, place_of, refusal

ONE_EDGE = "is taken over one edge, as in (a)<-[p]-(b); the rest goes into WHERE EXISTS { (b)-->(c) }"


def aggregate_calls(tree: Any) -> list[Any]:
    """The outermost ones, and none of a subquery's."""
    if getattr(tree, "data", "subquery") in ("subquery", "path"):
        return []
    if tree.data == "call" and name_of(tree.children[0]).lower() in AGGREGATES:
        return [tree]
    return [call for child in tree.children for call in aggregate_calls(child)]


def counts_repeats(call: Any) -> bool:
    """In Cypher its value would depend on how many ways there are to match the rest."""
    return call.children[1] is None and name_of(call.children[0]).lower() not in ("min", "max")


def between(draft: Draft, counts: bool, text: str) -> Between | None:
    """If all that it asks for is one edge, and it has more to do with an embedding than a subquery can: it
    joins two roles, or its conditions name other variables."""
    if not draft.register.exact or len(draft.roles) > 1 or len(draft.edges) != 1:
        return None
    (edge,), conditions = draft.edges, [condition for condition, _ in draft.conditions]
    free = next(iter(draft.roles), "")
    if free and (
        [edge.left, edge.right].count(free) != 1
        or {edge.name, edge.left, edge.right}.issuperset(variables(*conditions))
        or any(own.subquery.near == free for own in found_in(conditions, Aggregate))
        or any(free in (own.edge.source, own.edge.target) for own in found_in(conditions, Between))
        or edge.length is not None
        or edge.quantifier != ONE
    ):
        return None
    if edge.length is not None or edge.quantifier != ONE:
        raise PatternError(
            "between two roles, WHERE can ask for one edge, but for no path or count", *edge.place
        )
    for role in draft.roles.values():
        conditions += [HasLabel(Variable(free), label) for label in sorted(role.labels)]
        draft.register.finished[free] = PatternRole(frozenset(role.labels), ())
    edge.conditions += conditions
    return Between(edge.finished(), counts, text, free)


def existence(draft: Draft, text: str, tree: Any) -> Expression:
    link = draft.link(place_of(tree))
    for edge in link:
        if edge.reverse_quantifier != ONE or edge.quantifier.share or not edge.quantifier.count:
            cause = "the link of an EXISTS or a NOT can have no quantifier but a count of its far role"
            raise PatternError(cause, *edge.place)
    least = max(edge.quantifier.count for edge in link)
    subquery = draft.subquery(place_of(tree))
    if least == 1:
        return draft.register.exists(subquery, text)
    counted = Aggregate("count", subquery, f"the number in {text}", Variable(subquery.far), True)
    return Comparison(">=", draft.register.aggregate(counted), Value(least))


def one_edge(draft: Draft, tree: Any) -> Subquery:
    first, *others = draft.link(place_of(tree))
    if first.length is not None:
        cause = "a path cannot be counted or summed, since the pairs that it joins are never listed"
        raise PatternError(f"{cause}; it may stand in MATCH, EXISTS or NOT", *first.place)
    if others:
        raise PatternError(f"an aggregate {ONE_EDGE}", *others[0].place)
    if (first.quantifier, first.reverse_quantifier) != (ONE, ONE):
        raise PatternError(
            "an aggregate's edge can have no quantifier; compare count(DISTINCT b)", *first.place
        )
    return draft.subquery(place_of(tree))


def edge_count(draft: Draft, text: str, distinct: list[Variable | None] | None, tree: Any) -> Aggregate:
    """`distinct` is what it returns, if it says RETURN DISTINCT."""
    subquery = one_edge(draft, tree)
    far = Variable(subquery.far)
    if distinct is not None and distinct != [far]:
        raise refusal("to count different values, write VALUE { MATCH ... RETURN count(DISTINCT b.x) }", tree)
    if distinct is None and subquery.behind.edges:
        raise refusal(f"COUNT {ONE_EDGE}", tree)
    return draft.register.aggregate(
        Aggregate("count", subquery, text, far if distinct else None, bool(distinct))
    )


def aggregate_of(
    call: Any, argument: Expression | None, subquery: Subquery, text: str, once_each: bool = False
) -> Aggregate:
    """`once_each` says that what lies behind the link does not multiply its edges."""
    function, distinct = name_of(call.children[0]).lower(), call.children[1] is not None
    known = {subquery.near, subquery.far, subquery.link[0].name}
    if argument is not None and not known.issuperset(variables(argument)):
        raise refusal(
            f"{function} reads one edge and its two ends, and is a value of one of those ends", call
        )
    if argument == Variable(subquery.link[0].name):
        distinct = False  # each edge comes once anyway
    if argument is not None and found_in([argument], Between):
        raise refusal(f"{function} cannot ask for an edge between two roles", call)
    if subquery.behind.edges and counts_repeats(call) and not once_each:
        raise refusal(f"{function} {ONE_EDGE}", call)
    return Aggregate(
        function,
        subquery,
        text,
        None if isinstance(argument, Variable) and not distinct else argument,
        distinct,
    )
