"""Guards the costs by work counts and cell counts, never by time."""

import gc
import math
import random
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.twins import Twins
from tsim_stream import COMPILED, AddEdge, AddNode, Matcher, PatchNode, RemoveEdge

TRIANGLE = "MATCH (a:A)-->(b:B)-->(c:C)-->(a)"
DIAMOND = "MATCH (a:A)-->(b1:B)-->(c:C)-->(a), (a)-->(b2:B)-->(c)"


def part_of(matcher, pattern):
    return matcher._core.plans[pattern].queries[0].reported[0]


def work(matcher, updates):
    before = matcher.stats
    matcher.apply_each(updates)
    after = matcher.stats
    return after.edges_read - before.edges_read + after.pairs_revalidated - before.pairs_revalidated


def test_one_edge_closes_and_opens_a_long_cycle():
    size = 300_000 if COMPILED else 30_000
    matcher = Matcher({"ring": TRIANGLE})
    path = [AddEdge(n, n + 1, src_label="ABC"[n % 3], dst_label="ABC"[(n + 1) % 3]) for n in range(size - 1)]
    assert matcher.apply_each(path) == []
    ring = {("abc"[n % 3], n) for n in range(size)}
    for change, events in [("added", matcher.add_edge(size - 1, 0)), ("removed", matcher.remove_edge(7, 8))]:
        assert len(events) == size
        assert {(event.role, event.node) for event in events if event.change == change} == ring
    assert matcher.stats.edges_read < 10 * size


@pytest.mark.parametrize("order", ["forward", "backward", "outward", "shuffled"])
@pytest.mark.parametrize("declared", ["forward", "backward", "shuffled"])
def test_a_path_is_cheap_to_build_in_any_order(order, declared):
    size = 3000

    def arranged(how, count):
        return {
            "forward": range(count),
            "backward": range(count - 1, -1, -1),
            "outward": sorted(range(count), key=lambda n: abs(n - count // 2)),
            "shuffled": random.Random(count).sample(range(count), count),
        }[how]

    matcher = Matcher({"ring": TRIANGLE})
    matcher.apply_each(AddNode(n, ["ABC"[n % 3]]) for n in arranged(declared, size))
    per_edge = 4 * math.log2(size) if order == "shuffled" else 10  # shuffled edges merge ever longer pieces
    assert work(matcher, [AddEdge(n, n + 1) for n in arranged(order, size - 1)]) < per_edge * size


@pytest.mark.parametrize("hub_matches", [True, False])
@pytest.mark.parametrize("kept", [1, 2])
def test_changes_around_a_hub_do_not_depend_on_its_degree(hub_matches, kept):
    def cost(degree):
        matcher = Matcher({"p": DIAMOND})
        matcher.apply_each([AddNode("hub", ["A"]), AddNode("sink", ["C"])])
        matcher.apply_each(AddEdge("hub", n, dst_label="B") for n in range(degree))
        matcher.apply_each([AddEdge("sink", "hub")] * hub_matches + [AddEdge(n, "sink") for n in range(kept)])
        changes = [(AddEdge(n + kept, "sink"), RemoveEdge(n, "sink")) for n in range(150)]
        matcher.apply_each(changes[0])  # a hub's first match passes its idle neighbours, once
        return work(matcher, [update for both in changes[1:] for update in both])

    assert cost(4000) == cost(200) < 150 * 60


def test_an_insert_into_a_large_random_graph_reads_few_edges():
    rng = random.Random(1)
    matcher = Matcher({"p": TRIANGLE})
    matcher.load(AddNode(n, ["ABC"[n % 3]]) for n in range(3000))
    tails = [rng.randrange(3000) for _ in range(4500)]
    edges = [AddEdge(tail, 3 * rng.randrange(1000) + (tail + 1) % 3) for tail in tails]
    assert work(matcher, edges) < 15 * len(edges)
    assert len(matcher.matches("p")["a"]) > 100


def test_patterns_that_an_update_does_not_touch_do_no_work():
    others = {f"other{n}": f"MATCH (a:L{n})-->(b:M{n})" for n in range(20)}
    updates = [AddEdge(n, (n + 1) % 30, src_label="ABC"[n % 3]) for n in range(30)]
    assert work(Matcher({"p": TRIANGLE, **others}), updates) == work(Matcher({"p": TRIANGLE}), updates) > 0


def test_a_cached_matching_is_repaired_only_when_it_loses_a_neighbour():
    matcher = Matcher({"p": "MATCH (a:A)-[>= 20]->(:B), (a)-[>= 20]->(:C)"})
    matcher.load(
        AddEdge("a", f"{kind}{n}", src_label="A", dst_label=kind) for kind in "BC" for n in range(20)
    )
    built = matcher.stats.matchings_repaired
    matcher.add_edge("a", "spare", dst_label="B")
    matcher.remove_edge("a", "spare")
    matcher.add_edge("a", "spare", dst_label="B")
    assert matcher.stats.matchings_repaired == built
    assert matcher.remove_edge("a", "B0") == []
    assert matcher.stats.matchings_repaired == built + 1
    assert matcher.matches("p")["a"] == {"a"}


def test_memory_of_what_is_removed_is_reused():
    matcher = Matcher({"p": "MATCH (a:A)-[:T]->(b:B), (a)-->(c)"}, edges=True)
    graph, fixpoint = matcher._core.graph, part_of(matcher, "p").fixpoint

    def churn(numbers):
        for n in numbers:
            matcher.add_edge(f"a{n}", f"b{n}", "T", id=n, src_label="A", dst_label="B")
            matcher.add_edge(f"a{n}", f"b{n}", f"type{n}", {"n": n})
            assert matcher.add_edge(f"a{n}", f"another node {n}")
            matcher.remove_node(f"a{n - 5}")
        tables = [
            graph.nodes,
            graph.arcs,
            graph.edges,
            fixpoint.pairs,
            fixpoint.ties,
            fixpoint.matchings.seats,
        ]
        return (
            [table.used for table in tables],
            len(graph.nodes.ids),
            len(graph.edges.pages.numbered.held) < 4,
        )

    assert churn(range(20)) == churn(range(20, 1000))


@pytest.mark.skipif(not COMPILED, reason="tracing every allocation takes a minute interpreted")
def test_memory_stays_flat_on_an_endless_stream_of_new_ids():
    patterns = {
        mode: f"MATCH {mode} (a)-[e]->(b)-->(c)-->(a), (a)-[:BAD = 0]->() WHERE e.n > 0"
        for mode in ("SIMULATION", "TRIPLE LOCAL")
    }
    matcher = Matcher(patterns, window=60, edges=True)

    def held_after(rings):
        for ring in rings:
            size = 3 + ring % 2 * 3
            ids = [f"ring {ring} node {n % size}" for n in range(size + 1)]
            matcher.apply_each(
                AddEdge(*ids[n : n + 2], f"T{ring}", {"n": ring}, ids[n], ts=ring * 10 + n)
                for n in range(size)
            )
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early, late = held_after(range(1, 1100)), held_after(range(1100, 2300))
    finally:
        tracemalloc.stop()
    assert matcher.matches("TRIPLE LOCAL")["a"]
    assert late - early < 10_000  # under two bytes an edge


@pytest.mark.parametrize("pattern", ["(a:A)-->(b:B)-->(c:C)-->(a)", "(a:A)-->(b:B)-->(c:C)-->(a)-->(d)"])
def test_locality_looks_only_near_an_update(pattern):
    def cost(rings):
        matcher = Matcher({"p": f"MATCH STRONG {pattern}"})
        matcher.load(
            AddEdge((ring, n), (ring, (n + 1) % size), src_label="ABC"[n % 3])
            for ring in range(rings)
            for size in [3 if ring % 2 else 30]
            for n in range(size)
        )
        shortcut, cut = ((0, 2), (0, 0)), ((1, 0), (1, 1))
        return work(matcher, [AddEdge(*shortcut), RemoveEdge(*cut), AddEdge(*cut), RemoveEdge(*shortcut)])

    assert 0 < cost(200) == cost(20)


def test_a_local_hub_is_not_scanned_for_each_new_neighbour():
    matcher = Matcher({"p": "MATCH TRIPLE LOCAL (a:A)-[>= 2]->(b:B)-->(c:C)"})
    edges = [
        [AddEdge("hub", n, src_label="A", dst_label="B"), AddEdge(n, "c", dst_label="C")] for n in range(2000)
    ]
    assert work(matcher, [edge for both in edges for edge in both]) < 40 * 2000
    assert len(matcher.matches("p")["b"]) == 2000


def test_a_simulation_that_comes_and_goes_does_not_read_its_unreported_roles():
    matcher = Matcher({"p": "MATCH SIMULATION (a:A)-->(b:B) RETURN a"})
    matcher.load(AddNode(n, ["B"]) for n in range(500))
    assert len(matcher.add_edge("x", 7, src_label="A")) == 1
    assert part_of(matcher, "p").standing.touched.size < 5


def held_by(build):
    """Bytes, once all that is not kept has been freed."""
    gc.collect()
    tracemalloc.start()
    try:
        kept = build()
        gc.collect()
        return tracemalloc.get_traced_memory()[0], kept
    finally:
        tracemalloc.stop()


def test_a_pattern_holds_and_does_nothing_for_edges_of_other_types():
    text = "MATCH (a)-[:T{0} >= 2]->(b) WHERE NOT (a)-[:U{0}]->()"
    edges = [AddEdge(n % 50, n, f"T{n % 2}", src_label=f"L{n % 3}") for n in range(500)]
    few, many = (Matcher({f"p{n}": text.format(n) for n in range(count)}) for count in (2, 100))
    assert work(many, edges) == work(few, edges) > 0
    assert [part_of(many, name).fixpoint.pairs.size for name in many.patterns][2:] == [0] * 98
    assert "needs 2 different children; none qualifies" in str(many.explain("p7", "a", 3))
    many._check()


def test_adding_a_pattern_does_not_go_over_the_others():
    matcher = Matcher({})
    matcher.apply_each(AddEdge(n, n + 1, "T0") for n in range(50))
    for n in range(100):
        matcher.add_pattern(f"p{n}", f"MATCH (a)-[:T{n}]->(b)")
    assert matcher.stats.pairs_revalidated <= 2 * 100


def test_labels_that_come_one_at_a_time_are_kept_once():
    def build():
        matcher = Matcher({"p": "MATCH (a:L7:L1999)"})
        for n in range(1000):
            matcher.add_edge("x", "y", src_label=f"L{n}")
            matcher.apply(PatchNode("x", [f"L{1000 + n}"]))
        return matcher

    size, matcher = held_by(build)
    assert size < 2000 * 500
    assert matcher.matches("p") == {"a": {"x"}}


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 59), st.sampled_from("TU")), max_size=30))
def test_many_parallel_edges_of_which_few_pass(changes):
    twins = Twins({"p": "MATCH (a)-[e:T]->(b) WHERE e.n > 56", "q": "MATCH (a)-[e]->(b) WHERE e.n < 2"})
    twins.apply_batch([AddEdge("a", "b", "T", {"n": n}, n) for n in range(2, 57)])
    assert twins.matcher._core.graph.bundles.passing
    for adds, n, type in changes:
        twins.apply(AddEdge("a", "b", type, {"n": n}, n) if adds else RemoveEdge(id=n))


@pytest.mark.parametrize(
    "text",
    [
        "(a)<-[p]-() WITH a, sum(p.x) AS total WHERE total > 2 RETURN a",
        "(a)<-[p]-(b:B) WHERE EXISTS { (b)<--(:S) } RETURN a, min(p.x)",
        "(a) WHERE COUNT { (a)-[p]-() WHERE p.ts > now() - 5 } % 2 = 1",
        "(:S)-[*1..3]->(x) RETURN x",
        "(:S)-[*]->(x) RETURN x",
        "(x)-[*]->(:B) RETURN x",
        "(x) WHERE NOT (x)<-[*2..]-(:S)",
        "SIMULATION (x)-[*]->(:B) RETURN x",
    ],
)
def test_a_sum_a_minimum_or_a_path_costs_the_same_at_any_hub(text):
    """Its spokes lead both ways, and its one source keeps giving way to the next."""

    def cost(degree):
        matcher = Matcher({"p": f"MATCH {text}"})
        matcher.load(
            AddEdge(*ends, props={"x": n}, ts=0) for n in range(degree) for ends in [(n, "hub"), ("hub", n)]
        )
        matcher.apply_each(AddNode(f"b{n}", ["B"]) for n in range(101))
        matcher.apply_each(AddEdge("source", f"b{n}", src_label="S") for n in range(101))
        turns = [
            [
                AddEdge(*ends, props={"x": -n}, ts=10 + n)
                for ends in [(f"b{n + 1}", "hub"), ("hub", f"b{n + 1}")]
            ]
            + [RemoveEdge(f"b{n}", "hub"), RemoveEdge("hub", f"b{n}")]
            for n in range(100)
        ]
        matcher.apply_each(turns[0])
        return work(matcher, [update for turn in turns[1:] for update in turn])

    assert 0 < cost(2000) == cost(100) < 100 * 100


def test_the_clock_reads_only_what_falls_due_and_leaves_no_timer_behind():
    matcher = Matcher({"p": "MATCH (a)-[p]->() WHERE p.ts > now() - 1000 AND a.until > now() RETURN a"})
    matcher.apply_each(AddNode(n, props={"until": 5000 + n}) for n in range(1000))
    matcher.apply_each(AddEdge(n, "b", ts=n) for n in range(1000))
    before = matcher.stats
    assert [event.node for event in matcher.advance(1002)] == [0, 1, 2]
    assert matcher.stats.edges_read - before.edges_read < 10
    matcher.remove_node("b")
    assert not matcher._core.router.timers.queue


def test_a_long_path_is_followed_without_recursion_and_a_cycle_does_not_keep_it():
    size = 100_000 if COMPILED else 5_000
    matcher = Matcher({"p": "MATCH (:S)-[*]->(x) RETURN x"})
    matcher.apply_each(AddEdge(n, (n + 1) % size) for n in range(size))
    assert len(matcher.add_edge("source", 0, src_label="S")) == size
    assert len(matcher.remove_edge("source", 0)) == size
    assert matcher.stats.edges_read < 20 * size


def test_a_property_that_no_link_reads_costs_nothing():
    matcher = Matcher({"p": "MATCH (a)-[p]->(b) WHERE p.x > b.limit"})
    matcher.apply_each(
        [AddNode("hub", props={"limit": 1}), *(AddEdge(n, "hub", props={"x": 2}) for n in range(50))]
    )
    assert work(matcher, [AddNode("hub", props={"limit": 1, "seen": 5})]) == 0
    assert len(matcher.add_node("hub", props={"limit": 2})) == 51
