import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.scenes import as_pairs, rings, scenes
from tests.support.shapes import LOCAL_MODES, shapes
from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, Matcher, RemoveEdge, TsimError


@settings(max_examples=settings().max_examples * 2 // 3)
@given(rings(modes=LOCAL_MODES), st.integers())
def test_rings_and_detours_come_and_go(scene, seed):
    rng = random.Random(seed)
    twins = Twins({"p": scene.shape.text()}, undirected=scene.shape.undirected)
    nodes = [update for update in scene.updates if isinstance(update, AddNode)]
    edges = scene.updates[len(nodes) :]
    twins.load(nodes + edges[:-6])
    absent = edges[-6:]
    for _ in range(24):
        step = []
        for _ in range(rng.choice([1, 1, 1, 3])):
            if absent and rng.random() < 0.65:
                step.append(absent.pop(rng.randrange(len(absent))))
            elif rng.random() < 0.8:
                absent.append(rng.choice(edges))
                step.append(RemoveEdge(absent[-1].src, absent[-1].dst))
            else:
                absent.append(rng.choice(nodes))
                step.append(AddNode(absent[-1].id, rng.choice(["", "B", ["A", "B", "C"]])))
        twins.apply_batch(step)


@given(
    st.sampled_from(["(a)-->(b)-->(a)", "(a)-->(b)-->(c)-->(a)", "(a)-[>= 50%]->(b)-->(c)-->(a)"]),
    st.sampled_from(LOCAL_MODES),
    st.integers(),
)
@settings(max_examples=settings().max_examples // 3)
def test_a_sparse_sliding_graph(path, mode, seed):
    rng = random.Random(seed)
    twins = Twins({"p": f"MATCH {mode} {path}"}, window=rng.choice([14, 20]))
    for ts in range(50):
        twins.apply(AddEdge(*rng.sample(range(9), 2), ts=ts))


@given(st.sampled_from(LOCAL_MODES), st.integers())
@settings(max_examples=settings().max_examples // 3)
def test_a_ring_in_the_ball_counts_only_while_it_is_joined_to_the_centre(mode, seed):
    rng = random.Random(seed)
    twins = Twins({"p": f"MATCH {mode} (a)-[:X]->(b)-[:X]->(a)"})
    cycles = [["hub", "mate"], [0, 1, 2, 3, 4], ["p", "q", "r", "s"]]
    everyone = [node for cycle in cycles for node in cycle] + ["between"]
    twins.load([AddEdge(cycle[n - 1], cycle[n], "X") for cycle in cycles for n in range(len(cycle))])
    twins.apply_batch([AddEdge("hub", node, "Y") for node in everyone[2:]])
    joins = []
    for _ in range(20):
        if len(joins) > 2:
            twins.apply(RemoveEdge(*joins.pop(rng.randrange(len(joins)))))
        joins.append((*rng.sample([*rng.sample(everyone, 2), "between"], 2), "X"))
        twins.apply(AddEdge(*joins[-1]))


@given(rings(modes=LOCAL_MODES))
def test_local_subgraphs_are_distinct_and_have_their_centres(scene):
    expected = {}
    for centre, pairs in sorted(scene.definition().local_subgraphs().items()):
        expected.setdefault(pairs, []).append(centre)
    found = [
        (
            {(int(role[1:]), node) for node, roles in graph.nodes(data="roles") for role in roles},
            graph.graph["centres"],
        )
        for graph in scene.matcher().local_subgraphs("p")
    ]
    assert found == list(expected.items())


def test_local_subgraphs_need_locality():
    with pytest.raises(TsimError, match="has no locality"):
        Matcher({"p": "MATCH (a)"}).local_subgraphs("p")


@given(
    rings(modes=["SIMULATION"], quantified=False)
    | scenes(shapes(modes=["SIMULATION"], counts=[1, 1, 2]), st.integers(0, 5))
)
def test_each_mode_narrows_the_last(scene):
    simulation, dual, strong, triple, local = (
        as_pairs(scene.matcher(mode).matches("p"))
        for mode in ("SIMULATION", "DUAL", "STRONG", "TRIPLE", "TRIPLE LOCAL")
    )
    assert local <= triple <= dual <= simulation
    assert local <= strong <= dual
