"""Lists the embeddings through one pair, with the search that EXACT uses, on a copy of the graph near it.

In the copy a label says which roles a node matches, and a property has each aggregate's value. So its pattern
needs no subquery. Outside EXACT each pattern edge has a type of its own there, and so none is ever taken.
"""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

from msgspec.structs import replace

from ..engine.exact.exact import Exact
from ..engine.exact.search import Finder, Group
from ..engine.planning.plan import Plan
from ..engine.planning.query import Home, QueryPlan
from ..engine.simulation.part import Part
from ..errors import PatternError, TsimError
from ..graph.ids import UNKNOWN
from ..packed import NONE, OUT
from ..pattern import model
from ..pattern.exact import as_exact
from ..pattern.expressions import found_in, rewritten
from ..pattern.model import (
    Aggregate,
    Expression,
    Pattern,
    PatternEdge,
    PatternRole,
    Property,
    Query,
    Variable,
)
from ..updates import AddEdge, AddNode, Compound

Copier = Callable[[Pattern, list[object], bool], Plan]
"""Runs a pattern, with no budget, on a graph of its own that these updates make; undirected if so told."""


def embeddings(plan: Plan, role: str, node_id: object, copier: Copier) -> Iterator[dict[str, Any]]:
    """Refuses, and takes its copy, at once. Only the search is lazy."""
    node, found = plan.graph.nodes.named(node_id), []
    for query, home in plan.homes(role):
        try:
            copy = _Copy(query, home)
        except PatternError as error:
            raise TsimError(f"pattern {plan.name!r} has no embeddings to list: {error.cause}") from None
        if node != UNKNOWN and copy.begins_at(node):
            found.append(_Listing(copier(copy.pattern(), copy.updates(), copy.is_undirected), role, node_id))
    return chain(*found)


class _Copy:
    def __init__(self, query: QueryPlan, home: Home) -> None:
        written = next(part for part in query.query.all_parts if home.name in part.roles)
        is_negated = any(role.negations for role in query.query.roles.values())
        if not written.exact and (
            is_negated or any(edge.children.share or edge.parents.share for edge in written.edges)
        ):
            raise PatternError(
                "shares and negation speak of all a node's neighbours, not of one copy of the pattern"
            )
        if home.part is None or home.role is None:
            raise PatternError(f"the role {home.name} is only asked for by a subquery")
        self._query, self._graph, self._part, self._role = query, query.wiring.graph, home.part, home.role
        self._is_exact, self._written = written.exact, written if written.exact else _written_out(written)
        self._pairs: set[int] = set()
        self._nodes: set[int] = set()
        self._aggregates: dict[Expression, str] = {}
        self.is_undirected = self._graph.undirected

    def begins_at(self, node: int) -> bool:
        """Collects the pairs that ties join to it. A path can lead anywhere within its bound."""
        fixpoint, arcs = self._part.fixpoint, self._graph.arcs
        start = fixpoint.pairs.find(self._role.index, node)
        if start == NONE or not self._is_kept(start):
            return False
        self._pairs, self._nodes, rim = {start}, {node}, {start}
        lengths = [edge.length.most or 0 for edge in self._written.edges if edge.length]
        for _ in range(0 if lengths else _radius(self._written, self._role.name)):
            rim = {
                far for pair in rim for far in fixpoint.all_supporters(pair) if self._is_kept(far)
            } - self._pairs
            self._pairs |= rim
        rim = {node}
        for _ in range(sum(lengths) + len(self._written.edges) - len(lengths) if lengths else 0):
            rim = {far for near in rim for far in arcs.neighbours(near)} - self._nodes
            self._nodes |= rim
        self._pairs |= {
            pair
            for near in self._nodes
            for pair in fixpoint.matched_at(near)
            if lengths and self._is_kept(pair)
        }
        self._nodes |= set(map(fixpoint.pairs.node, self._pairs))
        return True

    def pattern(self) -> Pattern:
        roles = {name: PatternRole(frozenset([_hidden(name)]), ()) for name in self._written.roles}
        edges = tuple(map(self._edge, self._written.edges))
        part = replace(
            self._written, roles=roles, edges=edges, joins=tuple(map(self._plain, self._written.joins))
        )
        return Pattern((Query((part,), roles, (), {}, frozenset(), True),), "")

    def updates(self) -> list[object]:
        graph, nodes, fixpoint = self._graph, self._graph.nodes, self._part.fixpoint
        labels: dict[int, set[str]] = {
            node: set(nodes.labels[node]) for node in nodes.in_id_order(list(self._nodes))
        }
        for pair in self._pairs:
            labels[fixpoint.pairs.node(pair)].add(_hidden(fixpoint.role_of(pair).name))
        updates: list[object] = [Compound(ts=graph.clock)]
        for node, own in labels.items():
            values = {
                name: self._query.wiring.derived[term].at(node) for term, name in self._aggregates.items()
            }
            updates.append(AddNode(nodes.ids[node], own, {**(nodes.props[node] or {}), **values}))
        return updates + (self._edges() if self._is_exact else self._ties())

    def _is_kept(self, pair: int) -> bool:
        return (
            self._part.fixpoint.pairs.is_matched(pair)
            if self._is_exact
            else self._part.standing.in_result(pair)
        )

    def _edge(self, edge: PatternEdge) -> PatternEdge:
        if self._is_exact or edge.length:
            return replace(edge, conditions=tuple(map(self._plain, edge.conditions)))
        return replace(edge, types=frozenset([_hidden(edge.name)]), conditions=(), undirected=False)

    def _plain(self, condition: Expression) -> Expression:
        for aggregate in found_in([condition], Aggregate):
            self._aggregates.setdefault(aggregate, _hidden(str(len(self._aggregates))))
        return rewritten(
            condition,
            lambda term: (
                Property(Variable(term.subquery.near), self._aggregates[term])
                if isinstance(term, Aggregate)
                else term
            ),
        )

    def _edges(self) -> list[object]:
        arcs, edges, ids, found = self._graph.arcs, self._graph.edges, self._graph.nodes.ids, list[object]()
        for node in self._nodes:
            for far in self._nodes.intersection(arcs.beyond(arcs.first(node, OUT), OUT)):
                for edge in self._graph.bundles.every(arcs.find(node, far)):
                    if edge == NONE:
                        found.append(AddEdge(ids[node], ids[far]))
                    else:
                        found.append(
                            AddEdge(
                                ids[node],
                                ids[far],
                                edges.type(edge),
                                edges.props(edge),
                                edges.id(edge),
                                ts=edges.time(edge),
                            )
                        )
        return found

    def _ties(self) -> list[object]:
        fixpoint, ids = self._part.fixpoint, self._graph.nodes.ids
        node = fixpoint.pairs.node
        return [
            AddEdge(ids[node(pair)], ids[node(far)], _hidden(edge.name))
            for pair in self._pairs
            for end in fixpoint.role_of(pair).ends
            for edge in self._written.edges
            if edge.source == fixpoint.role_of(pair).name and any(own.name == edge.name for own in end.edges)
            if end.side == OUT or edge.source != edge.target
            for far in fixpoint.listed(pair, end)
            if far in self._pairs
        ]


class _Listing:
    """Fixes one vertex after another, and goes on only where the search can still complete them."""

    def __init__(self, plan: Plan, role: str, node_id: object) -> None:
        part: Part = plan.queries[0].reported[0]
        exact = part.standing.confirmation
        self._nodes, self._fixpoint = plan.graph.nodes, part.fixpoint
        self._exact = exact if isinstance(exact, Exact) else None
        index = [own.name for own in part.roles].index(role)
        self._start = part.fixpoint.pairs.find(index, self._nodes.named(node_id))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        if self._exact is None or self._start == NONE or not self._fixpoint.pairs.is_matched(self._start):
            return
        groups = self._exact.shape.search.groups
        first = groups[self._fixpoint.pairs.role(self._start)]
        nearest = sorted(groups, key=lambda group: first.distances.get(group.role.index))
        order = [group for group in nearest for _ in range(group.size)]
        chosen: list[int] = []
        options = [[self._start]]  # for each vertex, those yet to be tried, the next one last
        while options:
            del chosen[len(options) - 1 :]
            group, left = order[len(chosen)], options[-1]
            if len(left) < (order[len(chosen) :].count(group) if chosen else 1):
                options.pop()
                continue
            chosen.append(left.pop())
            if not self._can_complete(chosen):
                continue
            if len(chosen) == len(order):
                yield self._named(chosen)
            else:
                is_a_later_copy = order[len(chosen)] is group and len(chosen) > 1
                options.append(
                    list(left) if is_a_later_copy else self._candidates(order[len(chosen)], chosen)
                )

    def _can_complete(self, chosen: list[int]) -> bool:
        assert self._exact is not None
        self._exact.prepare()
        self._exact.shape.search.budget.begin_search()
        return self._exact.shape.search.run_from(chosen, Finder())

    def _candidates(self, group: Group, chosen: list[int]) -> list[int]:
        fixpoint, pairs = self._fixpoint, self._fixpoint.pairs
        lists = [
            fixpoint.listed(pair, end.opposite)
            for end in group.role.ends
            for pair in chosen
            if pairs.role(pair) == end.far_role != group.role.index
        ]
        found = (
            min(lists, key=len)
            if lists
            else [
                pair
                for pair in pairs.records()
                if pairs.role(pair) == group.role.index and pairs.is_matched(pair)
            ]
        )
        return sorted(
            set(found) - set(chosen), key=pairs.node, reverse=True
        )  # the copy's nodes are in id order

    def _named(self, chosen: list[int]) -> dict[str, Any]:
        found: dict[str, list[Any]] = {role.name: [] for role in self._fixpoint.roles}
        for pair in chosen:
            found[self._fixpoint.role_of(pair).name].append(self._nodes.ids[self._fixpoint.pairs.node(pair)])
        return {name: tuple(ids) if len(ids) > 1 else ids[0] for name, ids in found.items()}


def _written_out(part: model.Part) -> model.Part:
    if any(edge.length for edge in part.edges):
        raise PatternError("a path's nodes are definite only under MATCH EXACT")
    return as_exact(replace(part, rule="triple", local=False), [], {})


def _radius(part: model.Part, role: str) -> int:
    """A further copy of a role may lie two steps from the first."""
    reached, radius = {role}, 0
    while len(reached) < len(part.roles):
        reached |= {
            end
            for edge in part.edges
            if {edge.source, edge.target} & reached
            for end in (edge.source, edge.target)
        }
        radius += 1
    return max(radius, 2 * (part.copies[role] > 1))


def _hidden(name: str) -> str:
    return f"\0{name}"
