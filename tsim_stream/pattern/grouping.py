"""Reads the items of WITH and RETURN.

Cypher aggregates over rows, one for each way to match all that came before. We aggregate over the edges at
one node. The two agree only where the items group by that node, and each such edge is one row or repeats do
not count.
"""

from typing import Any

from ..errors import PatternError
from .aggregates import ONE_EDGE, aggregate_calls, aggregate_of, counts_repeats, one_edge
from .draft import Draft, DraftEdge, DraftRole, reach
from .expressions import terms, variables
from .model import Aggregate, Call, Comparison, Expression, Variable
from .parting import are_rivals
from .scope import Meaning, NamedPath, Scope
from .terms import Terms
from .tokens import name_of, place_of, refusal, unbracketed

Item = tuple[str, Meaning, Any]
"""A name, what it stands for, and its tree. For what a star brings, the tree is that of all the items."""

_BY_ONE_ROLE = "write WITH a, sum(p.x) AS total, and go on from a"
_AFTER_DISTINCT = (
    "an aggregate is taken over edges, which an earlier WITH has merged; write count(DISTINCT b) in its place"
)


class Grouping:
    def __init__(self, scope: Scope, optionals: list[Draft]) -> None:
        self._scope = scope
        self._optionals = optionals
        self._merged: set[str] = set()  # the roles and edges that no longer tell rows apart
        self._folded: set[str] = set()  # and the edges of which a row may stand for several
        self.has_grouped = False
        """The last items did."""

    def items(self, clause: Any) -> list[Item]:
        distinct, listed = clause.children[:2]
        reader = Terms(self._scope)
        trees = [tree for tree in listed.children if tree != "*"]
        read: dict[int, Item] = {
            id(tree): self._item(tree, reader) for tree in trees if not aggregate_calls(tree)
        }
        starred = [(*named, listed) for named in self._scope.names.items()] * (
            len(trees) < len(listed.children)
        )
        keys = [meaning for _, meaning, _ in [*starred, *read.values()]]
        self.has_grouped = len(read) < len(trees)
        if self.has_grouped:
            role = self._group(keys, [tree for tree in trees if id(tree) not in read], reader)
            for tree in trees:
                if id(tree) not in read:
                    read[id(tree)] = self._item(tree, reader)
                    if names_in([read[id(tree)][1]]) != [role]:
                        raise refusal(f"outside its aggregate, this can be about {role} only", tree)
        if self.has_grouped or distinct:
            self._merged |= self._scope.register.declared.keys() - set(names_in(keys))
            whole = names_in([key for key in keys if isinstance(key, (DraftEdge, NamedPath))])
            self._folded |= self._scope.register.declared.keys() - set(whole)
        items = starred + [read[id(tree)] for tree in trees]
        meanings: dict[str, Meaning] = {}
        for name, meaning, tree in items:
            if meanings.setdefault(name, meaning) != meaning:
                raise refusal(f"two items are named {name!r}", tree)
        return items

    def _item(self, tree: Any, reader: Terms) -> Item:
        value, alias = unbracketed(tree.children[0]), tree.children[1]
        if value.data == "variable" or (value.data == "constant" and value.children[0] in self._scope.names):
            name = value.children[0] if value.data == "variable" else value
            if name_of(name) not in self._scope.names and name_of(name) not in self._scope.register.declared:
                raise refusal(f"no role has that name, {name_of(name)!r}, nor has an edge or a value", name)
            return name_of(alias or name), self._scope.meaning(name), tree
        return name_of(alias) if alias else self._scope.written(value), reader.read(value), tree

    def _group(self, keys: list[Meaning], trees: list[Any], reader: Terms) -> str:
        """Moves the aggregated edge into a subquery. Returns the role that the keys group by."""
        calls = {id(call): (call, tree) for tree in trees for call in aggregate_calls(tree)}
        first = aggregate_calls(trees[0])[0]
        role = _grouped_by(keys, first)
        arguments = [reader.argument(call) for call, _ in calls.values()]
        named = [name for argument in arguments if argument for name in variables(argument) if name != role]
        draft, edge = self._aggregated(role, named, first)
        if any(counts_repeats(call) for call, _ in calls.values()):
            self._check_one_row_each(edge, first)
        self._check_no_rivals(draft, edge, first)
        is_optional = draft is not self._scope.draft and role not in draft.roles
        if is_optional and not all(_is_null_without(role, argument) for argument in arguments):
            cause = "where OPTIONAL MATCH finds nothing, Cypher would take this over a row of nulls"
            raise refusal(f"{cause}; write count(p), or sum(p.x)", first)
        inner = self._take_out(draft, edge, role, is_optional)
        gone = {*inner.roles, *(each.name for each in inner.edges)}
        self._optionals[:] = [other for other in self._optionals if gone.isdisjoint(other.borrowed())]
        subquery, register = one_edge(inner, first), self._scope.register
        if not is_optional:
            draft.add_condition(register.exists(subquery), place_of(first))
        for (call, tree), argument in zip(calls.values(), arguments, strict=True):
            is_named = tree.children[1] is not None and unbracketed(tree.children[0]) is call
            text = name_of(tree.children[1]) if is_named else self._scope.written(call)
            reader.aggregates[id(call)] = register.aggregate(
                aggregate_of(call, argument, subquery, text, True)
            )
        return role

    def _aggregated(self, role: str, named: list[str], call: Any) -> tuple[Draft, DraftEdge]:
        """The edge at the role that the aggregates read, or else the one that makes the rows."""
        found = [
            (draft, edge)
            for draft in [self._scope.draft, *self._optionals]
            for edge in draft.edges
            if role in (edge.left, edge.right)
            and {edge.name, edge.left, edge.right}.issuperset(named)
            and (named or (edge.name not in self._merged and not _negates(edge)))
        ]
        if not found and not named and self._folded:
            raise refusal(_AFTER_DISTINCT, call)
        if len(found) != 1:
            raise refusal(f"an aggregate {ONE_EDGE}, and another edge into a MATCH after the WITH", call)
        return found[0]

    def _check_one_row_each(self, edge: DraftEdge, call: Any) -> None:
        if edge.name in self._folded:
            raise refusal(_AFTER_DISTINCT, call)
        for draft in [self._scope.draft, *self._optionals]:
            positive = [other for other in draft.edges if not _negates(other)]
            hidden = set().union(*(reach(other.right, positive) for other in draft.edges if _negates(other)))
            for name in [*draft.roles, *(other.name for other in positive if other.left not in hidden)]:
                if name not in {edge.name, edge.left, edge.right, *self._merged, *hidden}:
                    raise refusal(
                        "Cypher would count each edge once for every way to match the rest. An "
                        f"aggregate {ONE_EDGE}, "
                        "or before a WITH DISTINCT",
                        call,
                    )

    def _check_no_rivals(self, draft: Draft, edge: DraftEdge, call: Any) -> None:
        """In a subquery the edge would no longer have to differ from those beside it."""
        for other in draft.edges:
            may_be_one = not (edge.types and other.types) or not edge.types.isdisjoint(other.types)
            is_beside = (other.name in self._folded) == (edge.name in self._folded)
            if is_beside and may_be_one and are_rivals(edge, other):
                raise refusal(
                    "an aggregate is taken over all the edges that fit, but Cypher would keep one "
                    "back for the edge "
                    "beside it; put that one in WHERE EXISTS {...}, or before a WITH DISTINCT",
                    call,
                )

    def _take_out(self, draft: Draft, edge: DraftEdge, role: str, is_optional: bool) -> Draft:
        if is_optional and sum(role in (other.left, other.right) for other in draft.edges) > 1:
            raise PatternError("an OPTIONAL MATCH that is aggregated has one edge at its role", *edge.place)
        if is_optional:
            self._optionals.remove(draft)
            return draft
        far = edge.right if edge.left == role else edge.left
        behind = reach(far, [other for other in draft.edges if other is not edge])
        if role in behind:
            cause = "an aggregate's edge must be the only way from its role to another"
            raise PatternError(f"{cause}, but this one is on a loop or a cycle", *edge.place)
        return draft.split([edge], behind)


def _grouped_by(keys: list[Meaning], call: Any) -> str:
    names = names_in(keys)
    if not names:
        raise refusal(
            f"this aggregates the whole graph, but an event is about one node; {_BY_ONE_ROLE}", call
        )
    if len(names) > 1:
        cause = f"this groups by {names[0]} and {names[1]}, but an aggregate is a value of one role"
        raise refusal(
            f"{cause}; {_BY_ONE_ROLE}, or count what two share with MATCH EXACT (a)-[>= 2]->(x)<--(b)", call
        )
    if not any(isinstance(key, DraftRole) or key == Call("id", (Variable(names[0]),)) for key in keys):
        raise refusal(
            f"this groups by a value, which several nodes can have; list {names[0]} itself too", call
        )
    return names[0]


def names_in(meanings: list[Meaning]) -> list[str]:
    """Of the roles and edges that they are about."""
    names: list[str] = []
    for meaning in meanings:
        if isinstance(meaning, NamedPath):
            names += meaning.variables
        else:
            names += [meaning.name] if isinstance(meaning, (DraftRole, DraftEdge)) else variables(meaning)
    return list(dict.fromkeys(names))


def _negates(edge: DraftEdge) -> bool:
    return edge.quantifier.count == 0


def _is_null_without(role: str, argument: Expression | None) -> bool:
    """It is sure to be null if all its variables but the role are."""
    if argument is None or set(variables(argument)) <= {role}:
        return False
    return not any(
        isinstance(term, (Comparison, Aggregate))
        or (isinstance(term, Call) and term.function in ("coalesce", "list"))
        for term in terms([argument])
    )
