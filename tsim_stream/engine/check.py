"""The invariants of the graph and the engine, checked the slow way. For tests."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations

from ..graph.bundles import EdgeTest
from ..graph.store import Graph
from ..packed import IN, NONE, OUT, Arrows
from .fixpoint import Fixpoint
from .locality import Locality
from .pairs import LISTED, MATCHED, MOVED, PINNED, QUEUED, RETIRED, SEATED, SHOWN
from .plan import BLOCKED, MAIN, SUPPORT, UNREPORTED, End
from .refutations import ASTRAY
from .tracker import Tracker


def check(graph: Graph, trackers: Iterable[Tracker]) -> None:
    _check_graph(graph)
    for tracker in trackers:
        assert not tracker.awake
        _check_pairs_and_ties(graph, tracker)
        _check_fixpoint(tracker.fixpoint)
        _check_shown(tracker)
        if tracker.locality is not None:
            _check_locality(tracker.fixpoint, tracker.locality)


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


def _edges_of(graph: Graph, arc: int) -> list[int]:
    return [NONE] if graph.bundles.is_bare(arc) else graph.bundles.edges(arc, None)


def _passes(graph: Graph, edge: int, test: EdgeTest) -> bool:
    type, props = (None, {}) if edge == NONE else (graph.edges.type(edge), graph.edges.props(edge))
    return test.admits(type) and (test.test is None or test.test.holds(props) is True)


def _check_edges(graph: Graph) -> None:
    edges, bundles = graph.edges, graph.bundles
    listed = [(edge, arc) for arc in graph.arcs.records() for edge in _edges_of(graph, arc)]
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


def _check_pairs_and_ties(graph: Graph, tracker: Tracker) -> None:
    pairs, ties, arcs = tracker.fixpoint.pairs, tracker.fixpoint.ties, graph.arcs
    candidates = {
        (role.index, node)
        for role in tracker.plan.roles
        for node in _slots(graph)
        if role.admits(graph.nodes.labels[node], graph.nodes.props[node])
    }
    fitting = {
        ((role.index, node), (end.far_role, far))
        for arc in arcs.records()
        for side in ((OUT, IN) if graph.undirected else (OUT,))
        for node, far in [(arcs.near(arc, side), arcs.far(arc, side))]
        for role in tracker.plan.roles
        if (role.index, node) in candidates
        for end in role.ends
        if end.side == OUT
        and (end.far_role, far) in candidates
        and all(any(_passes(graph, edge, test) for edge in _edges_of(graph, arc)) for test in end.tests)
    }
    keys = {pair: (pairs.role(pair), pairs.node(pair)) for pair in pairs.records()}
    assert set(keys.values()) == {key for both in fitting for key in both} | {
        key for key in candidates if not tracker.plan.roles[key[0]].needs_ties
    }, "the pairs are not the candidates that can matter"
    assert {(keys[ties.near(tie, OUT)], keys[ties.near(tie, IN)]) for tie in ties.records()} == fitting, (
        "the ties are not the fitting arcs"
    )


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
        supporters = {}
        seated = []
        for end in role.ends:
            own = ties_at.get((pair, end.side, end.far_role), [])
            supporters[end] = _check_end(fixpoint, pair, end, own)
            seated += [
                (end.family, pairs.node(ties.far(tie, end.side)))
                for tie in own
                if ties.has(tie, end.side, SEATED)
            ]
        assert len(seated) == len(set(seated)), "a neighbour has two seats"
        seats += len(seated)
        satisfied = (
            all(len(supporters[end]) >= fixpoint.need(pair, end) for end in role.support_ends)
            and all(_hall(group, supporters) for group in role.groups)
            and not any(supporters[end] for end in role.blocked_ends)
        )
        assert pairs.is_matched(pair) == satisfied, "matched if and only if its supporters satisfy its rule"
    assert seats == fixpoint.matchings.seats.size


def _check_end(fixpoint: Fixpoint, pair: int, end: End, own: list[int]) -> set[int]:
    """Returns the nodes that support the pair at this end."""
    pairs, ties, side = fixpoint.pairs, fixpoint.ties, end.side
    if end.kind == SUPPORT:
        supporting = {tie for tie in own if pairs.rank(ties.far(tie, side)) >= pairs.rank(pair)}
    else:
        supporting = {tie for tie in own if end.kind != BLOCKED or pairs.has(ties.far(tie, side), SHOWN)}
    seated = {tie for tie in own if ties.has(tie, side, SEATED)}
    assert pairs.ties(pair, end) == len(own)
    assert pairs.supporters(pair, end) == len(supporting)
    assert sorted(_walk(ties, pairs.first(pair, end), side)) == sorted(supporting)
    assert {tie for tie in own if ties.has(tie, side, LISTED)} == supporting
    assert seated <= supporting
    assert pairs.seated(pair, end) == len(seated) <= end.demand
    return {pairs.node(ties.far(tie, side)) for tie in supporting}


def _check_shown(tracker: Tracker) -> None:
    for pair in tracker.fixpoint.pairs.records():
        role = tracker.fixpoint.role_of(pair)
        watched = role.place != UNREPORTED or role.blocking_end is not None
        assert tracker.fixpoint.pairs.has(pair, SHOWN) == (watched and tracker.standing.in_result(pair))


def _check_locality(fixpoint: Fixpoint, locality: Locality) -> None:
    pairs, refutations = fixpoint.pairs, locality.refutations
    matched = [
        pair for pair in pairs.records() if pairs.is_matched(pair) and fixpoint.role_of(pair).part == MAIN
    ]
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
