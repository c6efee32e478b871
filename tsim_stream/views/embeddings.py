"""Lists the embeddings through one pair, with the search that EXACT uses, at once if they are few.

Otherwise it takes a copy of the graph near the pair, and lists them from that as they are asked for.
In the copy a label says which roles a node matches, and a property has each aggregate's value. So its pattern
needs no subquery. Outside EXACT each pattern edge has a type of its own there, and so none is ever taken.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any

from msgspec.structs import replace

from ..engine.exact.budget import OverBudget
from ..engine.exact.exact import Exact
from ..engine.planning.indexable import joining
from ..engine.planning.plan import Plan
from ..engine.planning.query import Home, QueryPlan
from ..engine.work import MAX_BUDGET
from ..errors import PatternError, TsimError
from ..graph.ids import UNKNOWN
from ..graph.store import Graph
from ..packed import NONE, OUT
from ..pattern import model
from ..pattern.exact import as_exact
from ..pattern.expressions import found_in, rewritten
from ..pattern.model import (
    Aggregate,
    Between,
    Expression,
    Pattern,
    PatternEdge,
    PatternRole,
    Property,
    Query,
    Variable,
)
from ..updates import AddEdge, AddNode, Compound
from .listing import Listing

_FEW_STEPS = 300_000

Copier = Callable[[Pattern, list[object], bool], Plan]
"""Runs a pattern, with no budget, on a graph of its own that these updates make; undirected if so told."""


def embeddings(plan: Plan, role: str, node_id: object, copier: Copier) -> Iterator[dict[str, Any]]:
    """Refuses, and takes its copy, at once. Only the search is lazy."""
    node, found = plan.graph.nodes.named(node_id), list[Iterable[dict[str, Any]]]()
    for query, home in plan.homes(role):
        try:
            copy = _Copy(query, home)
        except PatternError as error:
            raise TsimError(f"pattern {plan.name!r} has no embeddings to list: {error.cause}") from None
        listed = [] if node == UNKNOWN else _if_few(plan.graph, home, node)
        if listed is None and copy.begins_at(node):
            twin = copier(copy.pattern(), copy.updates(), copy.is_undirected)
            listed = _listing(twin.graph, twin.homes(role)[0][1], twin.graph.nodes.named(node_id), MAX_BUDGET)
        found.append(listed or [])
    return chain(*found)


def _if_few(graph: Graph, home: Home, node: int) -> Iterable[dict[str, Any]] | None:
    listing = _listing(graph, home, node, _FEW_STEPS)
    with graph.guard:
        try:
            return None if listing is None else list(listing)
        except OverBudget:
            assert listing is not None
            listing.reset()
            return None


def _listing(graph: Graph, home: Home, node: int, budget: int) -> Listing | None:
    exact = home.part.standing.confirmation if home.part else None
    if not isinstance(exact, Exact) or home.role is None:
        return None
    return Listing(exact, graph.nodes, home.role.index, node, budget)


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
        """Collects the pairs that ties join to it. What has no ties can lead anywhere within its bound."""
        fixpoint, arcs = self._part.fixpoint, self._graph.arcs
        start = fixpoint.pairs.find(self._role.index, node)
        if start == NONE or not self._is_kept(start):
            return False
        self._pairs, self._nodes, rim = {start}, {node}, {start}
        tied = {edge.name for role in fixpoint.roles for end in role.ends for edge in end.edges}
        lengths = [
            (edge.length.most or 0) if edge.length else 1
            for edge in self._written.edges
            if edge.name not in tied
        ]
        lengths += [1 for between in found_in(joining(self._written), Between) if between.free]
        for _ in range(0 if lengths else _radius(self._written, self._role.name)):
            rim = {
                far for pair in rim for far in fixpoint.all_supporters(pair) if self._is_kept(far)
            } - self._pairs
            self._pairs |= rim
        rim = {node}
        for _ in range(sum(lengths) + len(tied) if lengths else 0):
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
