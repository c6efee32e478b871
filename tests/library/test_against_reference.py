import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support.scenes import scenes
from tests.support.shapes import MODES, plantings, shapes
from tests.support.streams import NODES, updates
from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, RemoveEdge

nodes = st.sampled_from(NODES)


class Machine(RuleBasedStateMachine):
    """Plants near-embeddings and picks at the matches, so that results come and go all the time."""

    modes = MODES

    @initialize(
        data=st.data(), undirected=st.sampled_from([False, False, True]), window=st.sampled_from([None, 6])
    )
    def start(self, data, undirected, window):
        self.shapes = data.draw(
            st.lists(shapes(modes=self.modes, undirected=undirected), min_size=1, max_size=2)
        )
        self.texts = {f"p{n}": shape.text() for n, shape in enumerate(self.shapes)}
        self.twins = Twins(self.texts, undirected=undirected, window=window)

    @rule(update=updates(nodes))
    def update(self, update):
        self.twins.apply(update)

    @rule(data=st.data())
    def remove_and_add_a_pattern(self, data):
        name = data.draw(st.sampled_from(sorted(self.texts)))
        self.twins.toggle(name, self.texts[name])
        self.twins.apply_batch(data.draw(st.lists(updates(nodes), max_size=2)))
        self.twins.toggle(name, self.texts[name])

    @rule(data=st.data(), node=nodes)
    def explaining_leaves_no_trace(self, data, node):
        self.twins.matcher.explain(data.draw(st.sampled_from(sorted(self.texts))), "r0", node)
        self.twins.apply_batch([])

    @rule(data=st.data(), how=st.sampled_from(["apply_each", "apply_batch", "load"]))
    def plant(self, data, how):
        planted = data.draw(plantings(data.draw(st.sampled_from(self.shapes)), nodes))
        getattr(self.twins, how)(planted[:24] + data.draw(st.lists(updates(nodes), max_size=3)))

    @rule(several=st.lists(updates(nodes), max_size=6), how=st.sampled_from(["apply_each", "apply_batch"]))
    def several(self, several, how):
        getattr(self.twins, how)(several)

    @precondition(lambda self: any(role is None for _, role, _ in self.twins.shown))
    @rule(data=st.data())
    def cut_a_matched_edge(self, data):
        matched = sorted((edge for _, role, edge in self.twins.shown if role is None), key=repr)
        self.twins.apply(RemoveEdge(*data.draw(st.sampled_from(matched))))


@pytest.mark.parametrize("modes", [[mode] for mode in MODES] + [MODES], ids=[*MODES, "mixed"])
def test_every_feature_together(modes):
    budget = settings(max_examples=settings().max_examples // 2, stateful_step_count=20)
    run_state_machine_as_test(type("Machine", (Machine,), {"modes": modes}), settings=budget)


@given(scenes(shapes(undirected=True), st.integers(0, 5)), st.data())
def test_undirected_edges_are_added_one_way_and_removed_the_other(scene, data):
    twins = Twins({"p": scene.shape.text()}, undirected=True)
    twins.apply_each(scene.updates)
    edges = [update for update in scene.updates if isinstance(update, AddEdge)]
    twins.apply_each([RemoveEdge(edge.dst, edge.src) for edge in data.draw(st.permutations(edges))[:6]])


@given(st.lists(updates(st.sampled_from("abc")), min_size=15, max_size=30), st.booleans())
def test_patches_purges_and_compounds(stream, undirected):
    """Each label, type and property decides a match here."""
    paths = ["(a:A)", "(a:B)", "(a {w: 2})", "(a)-[:X]->(b)", "(a)-[{w: 2}]->(b)", "(a)-[{other: 1}]->(b)"]
    twins = Twins({path: f"MATCH {path}" for path in paths}, undirected=undirected, window=8)
    twins.apply(AddNode("a", ["A"], {"w": 2}))
    twins.apply_each([AddEdge(*ends, "X", {"w": 2}, id, ts=3) for *ends, id in ["baa", ("c", "a", "e1")]])
    twins.apply_each(stream)


@given(st.integers(), st.sampled_from([3, 7.5]))
def test_windows_with_repeats_and_records_out_of_order(seed, window):
    rng = random.Random(seed)
    twins = Twins({"p": "MATCH (a)-[>= 2]->(b)"}, window=window)
    for now in range(40):
        ts = None if rng.random() < 0.03 else now // 2 - rng.choice([0, 0, 0, 1, 2.5, 9])
        edge_id = rng.choice([None, None, "e", "f"])
        if rng.random() < 0.1:
            twins.advance(now // 2 + rng.choice([-3, 2]))
        else:
            kind = rng.choice([AddEdge] * 6 + [RemoveEdge])
            twins.apply(kind(rng.choice("ab"), rng.choice("xyz"), id=edge_id, ts=ts))


@given(
    st.sampled_from(MODES), st.sampled_from([">= 34%", ">= 50%", ">= 66.7%", "= 100%", "= 0"]), st.integers()
)
def test_inserts_that_remove_and_deletes_that_add(mode, quantifier, seed):
    rng = random.Random(seed)
    text = f"MATCH {mode} (a:A)-[{quantifier}]->(b:B)-->(c:C), (c)-[= 0]->(d:D)-->(:A) RETURN a"
    twins = Twins({"p": text})
    layers = [["A1", "A2"], ["B1", "B2", "B3"], ["C1", "C2"], ["D1"], ["A1"]]
    twins.load([AddNode(node, [node[0]]) for layer in layers for node in layer])
    for _ in range(30):
        at = rng.choice([0, 0, 0, 1, 1, 2, 3])
        twins.apply(
            rng.choice([AddEdge, AddEdge, RemoveEdge])(rng.choice(layers[at]), rng.choice(layers[at + 1]))
        )


@given(st.lists(st.integers(1, 2), min_size=2, max_size=4), st.booleans(), st.integers())
def test_links_that_compete_for_just_enough_neighbours(demands, parents, seed):
    """Counters cannot decide here: every link is scarce, and augmenting paths run through several."""
    arrow = "<-[:T{} >= {}]-" if parents else "-[:T{} >= {}]->"
    text = "MATCH " + ", ".join(f"(hub:H){arrow.format(*link)}(r{link[0]})" for link in enumerate(demands))
    twins = Twins({"p": text})
    twins.apply(AddNode("hub", ["H"]))
    rng = random.Random(seed)
    for _ in range(40):
        ends = (rng.randrange(sum(demands)), "hub")[:: 1 if parents else -1]
        matching = twins.matcher.matches("p")["hub"]
        kind = RemoveEdge if rng.random() < (0.8 if matching else 0.1) else AddEdge
        twins.apply(kind(*ends, f"T{rng.randrange(len(demands))}"))


@settings(max_examples=settings().max_examples // 6)
@given(
    st.sampled_from(
        [
            "MATCH (a:A)-->(b:B)-->(a)",
            "MATCH (a)-->(a)",
            "MATCH (a:A)-->(b:B)-->(c)-->(a)",
            "MATCH (a:A)-->(b1:B)-->(c)-->(a), (a)-->(b2)-->(c)",
        ]
    ),
    st.integers(),
)
def test_a_sliding_graph_near_the_density_where_cycles_appear(text, seed):
    rng = random.Random(seed)
    twins = Twins({"p": text})
    twins.load([AddNode(node, ["AB"[node % 2]]) for node in range(16)])
    edges = [(rng.randrange(16), rng.randrange(16)) for _ in range(90)]
    keep = rng.choice([18, 30, 45])
    for at, edge in enumerate(edges):
        twins.apply_each([AddEdge(*edge), *([RemoveEdge(*edges[at - keep])] if at >= keep else [])])
