"""Each feature of the language, and all together, against the reference after every update."""

import io
import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.queries import FEATURES, MODES, OF_EXACT, Queries, churn, stream
from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, Matcher, PatternError, RemoveEdge

MIXES = {feature: [feature] for feature in FEATURES} | {
    "subqueries": ["exists", "aggregates", "with", "across"],
    "sums either way": ["either way", "aggregates"],
    "timed": ["clock", "aggregates", "bounded", "exists"],
    "paths": ["bounded", "unbounded", "either way", "optional"],
    "all": FEATURES,
}
MIXES |= {f"exact {feature}": [feature] for feature in [*OF_EXACT, "labels", "bounded"]} | {
    "exact either way": ["either way", "rivals", "bounded", "order"],
    "exact counted": ["counts", "joins", "bounded", "missing"],
    "exact with subqueries": ["exists", "aggregates", "clock", "across", "joins"],
    "exact and all": [*FEATURES, *OF_EXACT],
}
VIEWED = [mix for mix, features in MIXES.items() if len(features) > 1]


def lively(rng, mix, streams=(stream,)):
    """A query and a stream: nearly always such that matches come and go."""
    updates = list(rng.choice(streams)(rng))
    while True:
        text = Queries(rng, MIXES[mix], ["EXACT"] if "exact" in mix else MODES).text()
        try:
            if has_removals(text, updates) or rng.random() < 0.02:
                return text, updates
        except PatternError as refusal:
            if "keep it in the WITH" not in refusal.cause:
                raise


def has_removals(text, updates):
    return any(event.change == "removed" for event in Matcher({"p": text}).apply_each(updates))


@pytest.mark.slow
@pytest.mark.parametrize("mix", MIXES)
@settings(max_examples=settings().max_examples // 4)
@given(seed=st.integers())
def test_the_events_are_the_references(mix, seed):
    rng = random.Random(seed)
    text, updates = lively(rng, mix, [stream, churn])
    twins = Twins({"p": text}, undirected=rng.random() < 0.15, window=rng.choice([None, None, 9]))
    while updates:
        how, size = rng.choice([*[("apply_each", 3)] * 5, ("apply_batch", 4), ("load", 3)])
        getattr(twins, how)(updates[:size])
        del updates[:size]
        if rng.random() < 0.1:
            twins.advance((twins.matcher.stats.clock or 0) + rng.choice([0.5, 1]))
        if rng.random() < 0.05:
            twins.toggle("p", text)
            twins.toggle("p", text)


@pytest.mark.parametrize("mix", MIXES)
def test_the_random_queries_have_answers_that_come_and_go(mix):
    assert sum(has_removals(*lively(random.Random(seed), mix)) for seed in range(6)) >= 3


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(), st.sampled_from(VIEWED))
def test_views_and_saved_state_agree_with_the_result_and_leave_no_trace(seed, mix):
    rng = random.Random(seed)
    text, updates = lively(rng, mix)
    twins = Twins({"p": text})
    twins.apply_batch(updates[:30])
    matcher = twins.matcher
    matches = matcher.matches("p")
    for role, nodes in matches.items():
        for node in "abcdef":
            explanation = matcher.explain("p", role, node)
            assert explanation.matches == (node in nodes)
            assert explanation.matches or explanation.reasons
    assert all(miss.node not in matches[miss.role] and miss.reasons for miss in matcher.near_misses("p"))
    assert set(matches) <= set(matcher.pattern_graph("p"))
    matcher.save(file := io.BytesIO())
    restored = Matcher.restore(io.BytesIO(file.getvalue()))
    assert restored.apply_each(updates[30:]) == twins.apply_each(updates[30:])


@settings(max_examples=settings().max_examples // 2)
@given(
    st.sampled_from(["*", "*0..", "*3..", "*2..4", "*..3"]),
    st.sampled_from(
        [
            "(a:A)-[{}]->(b:B)",
            "(a:A)-[{}]->(b:B)-->(a)",
            "(a:A)-[{}]->(a)",
            "(x)-[>= 2]->(a:A)-[{}]->(b:B)<-[>= 2]-(y)",
            "SIMULATION (a:A)-[{0}]->(b:B)-[{0}]->(a)",
            "(b:B) WHERE NOT (b)<-[{}]-(:A)",
        ]
    ),
    st.integers(),
)
def test_paths_on_a_sliding_graph_whose_cycles_outlive_their_sources(length, shape, seed):
    rng = random.Random(seed)
    twins = Twins({"p": "MATCH " + shape.format(length)})
    twins.load([AddNode(node, ["ABAB............"[node]]) for node in range(14)])
    edges, keep = [(rng.randrange(14), rng.randrange(14)) for _ in range(60)], rng.choice([14, 20, 30])
    for at, edge in enumerate(edges):
        twins.apply_batch([AddEdge(*edge), *([RemoveEdge(*edges[at - keep])] if at >= keep else [])])
        if rng.random() < 0.2:
            twins.apply(AddNode(rng.randrange(6), [rng.choice("AB.")]))


@given(
    st.sampled_from([(1, ""), (0, ""), (3, ""), (2, 4), (0, 2), (3, 3)]),
    st.sampled_from([">", ""]),
    st.integers(),
)
def test_a_witness_has_a_walk_that_serves_whatever_the_history(bounds, arrow, seed):
    rng = random.Random(seed)
    patterns = {"p": f"MATCH (a:A)-[*{bounds[0]}..{bounds[1]}]-{arrow}(b:B)"}
    nodes = [AddNode(node, ["AB........"[node]]) for node in range(9)]
    edges = sorted({(rng.randrange(9), rng.randrange(9)) for _ in range(16)})
    found = []
    for _ in range(2):
        rng.shuffle(edges)
        found.append(Matcher(patterns, witness=True).load(nodes + [AddEdge(*edge) for edge in edges]))
    assert found[0] == found[1]
    for event in found[0]:
        (served,) = event.witness
        walk = served.path if event.role == "a" else served.path[::-1]
        assert (walk[0], walk[-1]) == (0, 1)
        assert bounds[0] <= len(walk) - 1 <= (bounds[1] or 99)
        assert all(hop in edges or (not arrow and hop[::-1] in edges) for hop in pairwise(walk))
