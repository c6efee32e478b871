"""The invariants of the graph and the engine, checked the slow way. For tests."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations

from ..graph.bundles import EdgeTest
from ..graph.store import Graph
from ..packed import IN, NONE, OUT, Arrows
from .locality.locality import Locality
from .locality.refutations import ASTRAY
from .planning.plan import Plan
from .routing.fitting import ByArc
from .simulation.fixpoint import Fixpoint
from .simulation.pairs import LISTED, MATCHED, MOVED, PINNED, QUEUED, RETIRED, SEATED, SHOWN
from .simulation.part import Part, Tying
from .simulation.roles import End


def check(graph: Graph, plans: Iterable[Plan]) -> None:
    _check_graph(graph)
    for plan in plans:
        assert not plan.tracker.awake
        _check_ties(graph, plan)
        for part in plan.tracker.stages:
            if isinstance(part, Part):
                _check_fixpoint(part.fixpoint)
                _check_shown(part)
                if isinstance(part.standing.confirmation, Locality):
                    _check_locality(part.fixpoint, part.standing.confirmation)


def _walk(arrows: Arrows, arrow: int, side: int) -> Iterator[int]:
    while arrow != NONE:
        yield arrow
        arrow = arrows.after(arrow, side)


def _slots(graph: Graph) -> list[int]:
    return [slot for slot, node_id in enumerate(graph.nodes.ids) if node_id is not None]


def _check_graph(graph: Graph) -> None:
    nodes, arcs = graph.nodes, graph.arcs
    assert len(_slots(graph)) == nodes.size
    ends = [(arcs.near(arc, side), side, arc) for arc in arcs.records() for side in (OUT, IN)]
    degrees = Counter(node for node, _, _ in ends)
    for node in _slots(graph):
        assert nodes.named(nodes.ids[node]) == node
        assert graph.exists(node), "a forgotten node holds a slot"
        assert nodes.degree(node) == degrees[node]
    if arcs.listed:  # asking for the lists would build them
        assert sorted(ends) == sorted(
            (node, side, arc)
            for node in _slots(graph)
            for side in (OUT, IN)
            for arc in _walk(arcs, arcs.first(node, side), side)
        )
    _check_edges(graph)


def _passes(graph: Graph, edge: int, test: EdgeTest) -> bool:
    return test.admits(None if edge == NONE else graph.edges.type(edge)) and test.holds(edge)


def _check_edges(graph: Graph) -> None:
    edges, bundles = graph.edges, graph.bundles
    listed = [(edge, arc) for arc in graph.arcs.records() for edge in bundles.every(arc)]
    assert len(listed) == graph.edge_count
    assert sorted(found for found in listed if found[0] != NONE) == [
        (edge, edges.arc(edge)) for edge in edges.all()
    ]
    pages = [page for page in edges.pages.numbered.held if page is not None]
    assert Counter(map(edges.page, edges.all())) == {page: page.live for page in pages}
    assert edges.pages.rows == sum(page.size for page in pages)
    assert all(len(firsts) > 1 for firsts in bundles.mixed.values())
    for (arc, type), counts in bundles.passing.items():
        bundle = [edge for edge in bundles.edges(arc, None) if edges.type(edge) == type]
        assert bundle
        assert counts == {test: sum(_passes(graph, edge, test) for edge in bundle) for test in counts}


def _check_ties(graph: Graph, plan: Plan) -> None:
    """Of the links whose edges are not selected one by one."""
    arcs, nodes = graph.arcs, graph.nodes
    for route in plan.subscription.routes:
        if not (isinstance(route, ByArc) and isinstance(route.stage, Tying)):
            continue
        fixpoint, role, end = route.stage.part.fixpoint, route.stage.role, route.stage.end
        pairs, ties = fixpoint.pairs, fixpoint.ties
        assert {
            (pairs.node(tail), pairs.node(head))
            for tie in ties.records()
            for tail, head in [(ties.near(tie, OUT), ties.far(tie, OUT))]
            if (pairs.role(tail), pairs.role(head)) == (role.index, end.far_role) and ties.is_of(tie, end)
        } == {
            (arcs.near(arc, side), arcs.far(arc, side))
            for arc in arcs.records()
            for side in ((OUT, IN) if graph.undirected else (OUT,))
            if route.source.admits(arcs.near(arc, side), nodes)
            and route.target.admits(arcs.far(arc, side), nodes)
            and all(
                any(_passes(graph, edge, test) for edge in graph.bundles.every(arc)) for test in route.tests
            )
        }, "the ties are not the fitting arcs"


def _check_fixpoint(fixpoint: Fixpoint) -> None:
    pairs, ties = fixpoint.pairs, fixpoint.ties
    ties_at: dict[tuple[int, int, int], list[int]] = {}
    for tie in ties.records():
        for side in (OUT, IN):
            ties_at.setdefault((ties.near(tie, side), side, pairs.role(ties.far(tie, side))), []).append(tie)
    ranks = Counter(pairs.rank(pair) for pair in pairs.records())
    assert all(count == 1 for rank, count in ranks.items() if rank != MATCHED), "two pairs share a rank"
    seats = 0
    for pair in pairs.records():
        assert not pairs.has(pair, QUEUED | MOVED | RETIRED | PINNED)
        role = fixpoint.role_of(pair)
        assert not (role.needs_ties and fixpoint.is_untied(pair)), "a pair that cannot matter"
        supporters = {}
        seated = []
        for end in role.ends:
            own = [tie for tie in ties_at.get((pair, end.side, end.far_role), []) if ties.is_of(tie, end)]
            supporters[end] = _check_end(fixpoint, pair, end, own)
            seated += [
                (end.family, pairs.node(ties.far(tie, end.side)))
                for tie in own
                if ties.has(tie, end.side, SEATED)
            ]
        assert len(seated) == len(set(seated)), "a neighbour has two seats"
        seats += len(seated)
        satisfied = (
            all(len(supporters[end]) >= fixpoint.need(pair, end) for end in role.ends)
            and all(_hall(group, supporters) for group in role.groups)
            and all(gate.admits(pairs.node(pair), pairs.rank(pair)) for gate in role.gates)
        )
        assert pairs.is_matched(pair) == satisfied, "matched if and only if its supporters satisfy its rule"
    assert seats == fixpoint.matchings.seats.size


def _check_end(fixpoint: Fixpoint, pair: int, end: End, own: list[int]) -> set[int]:
    """Returns the nodes that support the pair at this end."""
    pairs, ties, side = fixpoint.pairs, fixpoint.ties, end.side
    supporting = {tie for tie in own if pairs.rank(ties.far(tie, side)) >= pairs.rank(pair)}
    seated = {tie for tie in own if ties.has(tie, side, SEATED)}
    assert pairs.ties(pair, end) == len(own)
    assert pairs.supporters(pair, end) == len(supporting)
    assert sorted(_walk(ties, pairs.first(pair, end), side)) == sorted(supporting)
    assert {tie for tie in own if ties.has(tie, side, LISTED)} == supporting
    assert seated <= supporting
    assert pairs.seated(pair, end) == len(seated) <= end.demand
    return {pairs.node(ties.far(tie, side)) for tie in supporting}


def _check_shown(part: Part) -> None:
    for pair in part.fixpoint.pairs.records():
        is_followed = part.fixpoint.role_of(pair).members is not None
        assert part.fixpoint.pairs.has(pair, SHOWN) == (is_followed and part.standing.in_result(pair))


def _check_locality(fixpoint: Fixpoint, locality: Locality) -> None:
    pairs, refutations = fixpoint.pairs, locality.refutations
    matched = [pair for pair in pairs.records() if pairs.is_matched(pair)]
    assert sorted(matched) == sorted([*locality.witnesses.by_pair, *refutations.refuted]), (
        "confirmed or refuted"
    )
    assert refutations.ranks.keys() <= set(matched)
    for pair, by_centre in locality.witnesses.by_pair.items():
        for centre, witness in by_centre.items():
            assert refutations.rank(pair, centre) == ASTRAY, "witnessed and dead in one ball"
            assert not any(other.broken for other in [witness, *witness.bases, *witness.dependants])


def _hall(group: list[End], supporters: dict[End, set[int]]) -> bool:
    """Hall's condition: every set of ends has, between them, as many neighbours as they demand."""
    return all(
        len(set().union(*(supporters[end] for end in ends))) >= sum(end.demand for end in ends)
        for size in range(1, len(group) + 1)
        for ends in combinations(group, size)
    )
