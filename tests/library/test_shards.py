"""Shards give one process's events, in its order, whatever the order of their letters."""

import itertools
import random
import re
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from uuid import UUID

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.queries import FEATURES, Queries, stream
from tests.support.shapes import plantings, shapes
from tests.support.shards import Triplets, sharded
from tests.support.streams import NODES, updates
from tsim_stream import AddEdge, AddNode, Compound, Matcher, PatternError, RemoveEdge, TsimError, UpdateError
from tsim_stream.graph.ghosts import shard_of
from tsim_stream.tables.block import Block, compact

from .test_language import has_removals

MODES = ["TRIPLE", "DUAL", "SIMULATION"]
SHARDABLE = [feature for feature in FEATURES if feature != "unbounded"]
MIXES = {
    "subqueries": ["exists", "aggregates", "with", "across"],
    "totals across": ["with", "across"],
    "timed": ["clock", "aggregates", "bounded", "exists"],
    "bounded": ["bounded"],
    "paths": ["bounded", "either way", "optional"],
    "all": SHARDABLE,
}
shard_counts, nodes = st.integers(1, 8), st.sampled_from(NODES)
fewer = settings(max_examples=settings().max_examples // 6)


def play(triplets, rng, some, text):
    while some:
        size = rng.choice([1, 2, 4, 9])
        triplets.do(rng.choice(["apply_batch"] * 5 + ["load"]), some[:size])
        del some[:size]
        chance = rng.random()
        if chance < 0.1:
            triplets.do("advance", (triplets.whole.stats.clock or 0) + rng.choice([0.5, 1]))
        elif chance < 0.15:
            triplets.do("remove_pattern", "p")
            triplets.do("add_pattern", "p", text)
        elif chance < 0.2:
            triplets.reopen()


@pytest.mark.parametrize("mix", MIXES)
@fewer
@given(seed=st.integers(), shards=shard_counts)
def test_the_whole_language(mix, seed, shards):
    rng = random.Random(seed)
    some = list(stream(rng))
    while True:
        texts = {name: Queries(rng, MIXES[mix], MODES).text() for name in "pq"}
        try:
            if has_removals(texts["p"], some) and Matcher(texts):
                break
        except PatternError as refusal:
            if "keep it in the WITH" not in refusal.cause:
                raise
    options = {"undirected": rng.random() < 0.15, "window": rng.choice([None, None, 9])}
    play(Triplets(texts, shards, seed, **options), rng, some, texts["p"])


@given(shapes(modes=MODES), st.data(), shard_counts, st.integers(), st.sampled_from([None, 6]))
def test_counts_shares_and_negation_under_every_kind_of_update(shape, data, shards, seed, window):
    triplets = Triplets({"p": shape.text()}, shards, seed, undirected=shape.undirected, window=window)
    some = [
        update
        for _ in range(2)
        for own in (plantings(shape, nodes), st.lists(updates(nodes), min_size=8, max_size=14))
        for update in data.draw(own)[:24]
    ]
    play(triplets, random.Random(seed), some, shape.text())


@given(
    st.lists(updates(st.sampled_from("abcd")), min_size=15, max_size=30),
    shard_counts,
    st.booleans(),
    st.integers(),
)
def test_labels_ids_patches_and_purges_across_borders(some, shards, undirected, seed):
    paths = ["(a:A)-->(b)", "(a)-->(b:B)", "(a)-->({w: 2})", "(a)-[:X]->(b)", "(a)-[{w: 2}]->(b)", "(a:A)"]
    triplets = Triplets(
        {path: f"MATCH {path}" for path in paths}, shards, seed, undirected=undirected, window=8
    )
    triplets.do(
        "load", [AddEdge(*ends, "X", {"w": 2}, id, "A", "B", 3) for *ends, id in ["baa", ("c", "d", "e1")]]
    )
    for at in range(0, len(some), 5):
        triplets.do("apply_batch", some[at : at + 5])


def test_a_label_goes_with_an_edge_that_another_shards_update_expired():
    x, y, z = ([node for node in range(99) if shard_of(node, 3) == shard][:2] for shard in range(3))
    triplets = Triplets({"p": "MATCH (a:A)-->()"}, 3, 0, window=5)
    triplets.do("apply_batch", [AddEdge(x[0], y[0], src_label="A", ts=1)])
    triplets.do("apply_batch", [AddEdge(*z, ts=7), AddEdge(x[0], y[0], ts=4)])
    assert triplets.matcher.matches("p") == {"a": set()}


CYCLES = [
    "MATCH TRIPLE (a:A)-->(b:B)-->(a)",
    "MATCH SIMULATION (a)-->(a)",
    "MATCH TRIPLE (a:A)-->(b1:B)-->(c)-->(a), (a)-->(b2)-->(c)",
    "MATCH TRIPLE (a:A)-[*2..3]->(b:B)-->(a)",
    "MATCH SIMULATION (a:A)-[*1..2]->(b:B)-[*2]->(a)",
]


@fewer
@given(st.sampled_from(CYCLES), shard_counts, st.integers())
def test_a_sliding_graph_near_the_density_where_cycles_appear(text, shards, seed):
    rng = random.Random(seed)
    triplets = Triplets({"p": text}, shards, seed)
    triplets.do("load", [AddNode(node, ["AB"[node % 2]]) for node in range(16)])
    edges, keep = [(rng.randrange(16), rng.randrange(16)) for _ in range(120)], rng.choice([18, 25, 45])
    some = [
        own
        for at, edge in enumerate(edges)
        for own in [AddEdge(*edge), *[RemoveEdge(*edges[at - keep])] * (at >= keep)]
    ]
    for at in range(0, len(some), 6):
        triplets.do("apply_batch", some[at : at + 6])


@pytest.mark.parametrize("shards", range(1, 9))
@pytest.mark.parametrize("text", ["MATCH TRIPLE (a)-->(a)", "MATCH TRIPLE (a)-[*2]->(a)"])
def test_a_cycle_that_crosses_every_shard(text, shards):
    owned = [[node for node in range(200) if shard_of(node, shards) == shard][:3] for shard in range(shards)]
    ring = [node for turn in zip(*owned, strict=True) for node in turn]
    triplets = Triplets({"p": text}, shards, shards)
    triplets.do("apply_batch", list(itertools.starmap(AddEdge, itertools.pairwise(ring))))
    for kind, matching in [(AddEdge, ring), (RemoveEdge, [])] * 2:
        triplets.do("apply_batch", [kind(ring[-1], ring[0])])
        assert triplets.matcher.matches("p") == {"a": set(matching)}


@fewer
@given(st.integers(), shard_counts, st.sampled_from([str, int, "é{}".format]))
def test_blocks_of_columns(seed, shards, spelled):
    rng = random.Random(seed)
    patterns = {"p": "MATCH (a)-[e >= 2]->(b)-->() WHERE e.w > 1"}
    whole, matcher = Matcher(patterns, window=40), sharded(patterns, shards, seed, window=40)
    for start in range(0, 400, 100):
        fields = {
            name: [spelled(rng.randrange(size)) for _ in range(100)]
            for name, size in [("src", 20), ("dst", 20), ("id", 90)]
        }
        fields |= {
            "op": rng.choices(["add_edge", "remove_edge", None], [8, 1, 1], k=100),
            "ts": list(range(start, start + 100)),
        }
        block = Block(
            {name: compact(column) for name, column in fields.items()},
            {"w": rng.choices([1, 2.5, None], k=100)},
        )
        block = rng.choice(
            [
                block,
                Block(
                    {"op": ["compound"] * 100},
                    parts=[block, Block({"op": rng.choices(["add_node", None], k=100), "id": fields["src"]})],
                ),
            ]
        )
        assert matcher.apply_batch(block) == whole.apply_batch(block)
        assert matcher.stats.edges == whole.stats.edges


def test_no_shard_holds_more_than_its_own_nodes_edges_or_keeps_a_ghost_without_one():
    rng = random.Random(1)
    edges = [(rng.randrange(2000), rng.randrange(2000)) for _ in range(4000)]
    matcher = sharded({"p": CYCLES[1]}, 8)
    cores = [shard._core for shard in matcher._coordinator.transport.shards]
    assert matcher.apply_batch(itertools.starmap(AddEdge, edges))
    assert max(len(list(core.graph.arcs.records())) for core in cores) < 0.27 * len(edges)
    matcher.apply_batch(itertools.starmap(RemoveEdge, edges))
    parts = [core.plans["p"].queries[0].reported[0] for core in cores]
    assert not any(core.graph.nodes.size for core in cores)
    assert not any(list(part.fixpoint.pairs.records()) for part in parts)


@pytest.mark.parametrize("spelled", [str, "n{}".format, "account/{:012}".format, "{}-é-suffix".format, int])
@pytest.mark.parametrize("shards", [2, 3, 8, 100])
def test_ids_of_any_usual_kind_are_spread_evenly(spelled, shards):
    sizes = Counter(shard_of(spelled(n), shards) for n in range(500 * shards))
    assert len(sizes) == shards
    assert max(sizes.values()) < 600


def test_many_patterns_share_their_exchanges():
    def exchanges(count):
        matcher = sharded({f"p{n}": "MATCH (a)-->(b)-->(c)" for n in range(count)}, 3)
        matcher.apply_batch([AddEdge(n, n + 1) for n in range(20)])
        return matcher._coordinator.exchanges

    assert exchanges(10) == exchanges(1)


@pytest.mark.parametrize(
    "bad",
    [
        AddEdge(None, 1),
        AddEdge(1, 2, ts=999),
        Compound([AddNode(b"x")]),
        AddNode(1, props={"x": object()}),
        AddNode("\ud800"),
    ],
)
def test_a_refused_batch_changes_nothing_though_its_start_was_sent(bad, monkeypatch):
    monkeypatch.setattr("tsim_stream.shards.coordinator._ROWS", 2)
    matcher = sharded({"p": "MATCH (a)-->()"}, 3, max_jump=10)
    with pytest.raises(UpdateError) as refusal:
        matcher.apply_batch([*(AddEdge(n, n + 1, ts=n) for n in range(7)), bad])
    assert refusal.value.index == 7
    assert [event.node for event in matcher.apply_batch([AddEdge("x", "y")])] == ["x"]
    assert (matcher.stats.updates, matcher.stats.edges, matcher.stats.clock) == (1, 1, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("EXACT (a)-->(a)", "EXACT"),
        ("STRONG (a)-->(b)", "locality"),
        ("(a) WHERE NOT (a)-[*]->(:X)", "give it a bound"),
    ],
)
def test_what_cannot_be_sharded_is_refused_with_the_reason(text, cause):
    with pytest.raises(PatternError, match=f"cannot be sharded: .*{cause}"):
        sharded({"p": f"MATCH {text}"}, 2)
    matcher = sharded({"q": "MATCH (a)"}, 2)
    with pytest.raises(PatternError, match=cause):
        matcher.add_pattern("p", f"MATCH {text}")
    with pytest.raises(TsimError, match="whole graph"):
        matcher.explain("q", "a", 1)
    assert matcher.patterns == ("q",)


@pytest.mark.parametrize(
    ("some", "count"),
    [
        (
            [
                AddNode(0, ["Rare"], {"n": "x"}),
                *(AddEdge(n, n + 1, ts=ts) for n, ts in enumerate([1, 900, 2, 901])),
            ],
            4,
        ),
        ([*(AddNode(f"n{n}", ["Rare"], {"n": "x"}) for n in range(20)), AddEdge(1, 2, src_label="rare")], 5),
        ([AddEdge(1, 2, props={"n": 1}, ts=1)], 3),
    ],
)
def test_the_warnings_are_those_of_one_process(some, count):
    patterns = {"p": "MATCH (a:Rare)-->(b:Never)", "q": "MATCH (a) WHERE a.n > 1"}
    whole, matcher = Matcher(patterns, window=5), sharded(patterns, 4, window=5)
    assert matcher.apply_batch(some) == whole.apply_batch(some)
    ours, theirs = ([re.sub(r"'n\d+'", "", own) for own in one.warnings()] for one in (matcher, whole))
    assert ours == theirs
    assert len(ours) == count


@pytest.mark.parametrize("kind", [lambda n: UUID(int=n), lambda n: Decimal(n) / 4, lambda n: Fraction(n, 3)])
def test_ids_of_other_kinds_come_in_sorted_order(kind):
    some = [AddEdge(kind(n), "z") for n in [3, 0, 5, 1, 4, 2]]
    for matcher in Matcher({"p": "MATCH (a)-->()"}), sharded({"p": "MATCH (a)-->()"}, 3):
        assert [event.node for event in matcher.apply_batch(some)] == list(map(kind, range(6)))


def test_a_refusal_leaves_it_as_it_was():
    matcher = sharded({"p": "MATCH (a)-->()"}, 2)
    with pytest.raises(TsimError):
        matcher.add_pattern("q", "MATCH (a {v: $v})", {"v": "\ud800"})
    assert matcher.add_edge(1, 2)
    matcher.close()
    for _ in range(2):
        with pytest.raises(TsimError, match="has been closed"):
            matcher.add_edge(2, 3)
    assert (matcher.patterns, matcher.stats.edges) == (("p",), 1)
