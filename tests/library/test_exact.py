"""EXACT beside networkx and beside TRIPLE, the embeddings that it reports, and its budget."""

import io
import logging
import random
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.library.test_language import lively
from tests.support.scenes import as_pairs, rings, scenes
from tests.support.shapes import shapes
from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, Matcher, RemoveEdge, TsimError, state
from tsim_stream.reference.answer import Answer
from tsim_stream.reference.exact import Embeddings


@given(st.integers())
def test_the_pairs_are_those_of_networkxs_monomorphisms_after_every_update(seed):
    rng = random.Random(seed)
    size = rng.randint(2, 5)
    shape = nx.DiGraph(rng.choice([(n, rng.randrange(n)), (rng.randrange(n), n)]) for n in range(1, size))
    shape.add_edges_from((rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(0, 2)))
    shape.graph["mode"] = "EXACT"
    matcher, graph, shown = Matcher({"p": shape}), nx.DiGraph(), set()
    for _ in range(30):
        ends = rng.choice(list(graph.edges)) if graph.size() > 11 else (rng.randrange(7), rng.randrange(7))
        is_there = graph.has_edge(*ends)
        (graph.remove_edge if is_there else graph.add_edge)(*ends)
        shown ^= {
            (event.role, event.node) for event in matcher.apply((RemoveEdge if is_there else AddEdge)(*ends))
        }
        found = nx.isomorphism.DiGraphMatcher(graph, shape).subgraph_monomorphisms_iter()
        assert shown == {(str(role), node) for mapping in found for node, role in mapping.items()}


@given(scenes(shapes(counts=(1, 1, 1, 2), percents=()), st.integers(0, 6)) | rings(quantified=False))
def test_exact_lies_within_triple(scene):
    edges = tuple(replace(edge, count=1) if edge.left == edge.right else edge for edge in scene.shape.edges)
    scene = replace(scene, shape=replace(scene.shape, edges=edges))
    assert as_pairs(scene.matcher("EXACT").matches("p")) <= as_pairs(scene.matcher("TRIPLE").matches("p"))


@settings(max_examples=settings().max_examples // 4)
@given(
    st.sampled_from(["*2..5", "*3..6", "*4", "*1..3"]),
    st.sampled_from(["", ">", ">="]),
    st.booleans(),
    st.integers(),
)
def test_rings_on_a_sliding_graph_with_mutual_edges(length, order, undirected, seed):
    rng = random.Random(seed)
    where = f"WHERE p.ts {order} prev(p).ts" * bool(order)
    twins = Twins(
        {"p": f"MATCH EXACT (a)-[p{length} {where}]->(a)"}, window=rng.choice([7, 10]), undirected=undirected
    )
    ends = (0, 1)
    for now in range(40):
        ends = (
            ends[::-1]
            if rng.random() < 0.2
            else (rng.choice([ends[1], rng.randrange(10)]), rng.randrange(10))
        )
        twins.apply(AddEdge(*ends, id=now, ts=now // 2 - rng.choice([0, 0, 0, 1, 3])))


@settings(max_examples=settings().max_examples // 2)
@given(
    st.integers(),
    st.sampled_from(["exact either way", "exact counted", "exact order", "exact joins", "exact rivals"]),
)
def test_each_reported_embedding_is_true_of_the_graph_and_the_listed_ones_are_all(seed, mix):
    text, updates = lively(random.Random(seed), mix)
    twins, matcher = Twins({"p": text}), Matcher({"p": text}, witness=True)
    (query,) = twins.reference._patterns["p"].queries
    for update in updates:
        twins.reference.apply(update)
        for event in matcher.apply(update):
            if event.change == "added":
                check_embedding(event, query, Answer(query, twins.reference._graph).world)
    truth = Embeddings(query.parts[0], Answer(query, twins.reference._graph).world)
    for node in "ab":
        listed = [frozenset(pairs_of(found)) for found in matcher.embeddings("p", "a", node)]
        assert len(listed) == len(set(listed))
        assert set(listed) == {
            frozenset((role, held) for (role, _), held in found.items()) for found in truth.through("a", node)
        }


def pairs_of(embedding):
    return [
        (role, node)
        for role, held in embedding.items()
        for node in (held if isinstance(held, tuple | list) else [held])
    ]


def check_embedding(event, query, world):
    """Tries the reported edges in the pattern as the reference writes it out."""
    part, embedding = query.parts[0], event.embedding
    nodes = pairs_of({role: embedding[role] for role in part.roles})
    assert (event.role, event.node) in nodes
    assert len({node for _, node in nodes}) == len(nodes) == sum(part.copies.values())
    graph, kept = world.graph, nx.MultiDiGraph()
    kept.add_nodes_from(graph.nodes(data=True))
    for edge in part.edges:
        for said in embedding[edge.name]:
            fields = {**said, "ts": float("inf") if said["ts"] is None else said["ts"]}
            (data,) = [
                own for own in graph[said["src"]][said["dst"]].values() if own.items() <= fields.items()
            ]
            assert not any(own is data for *_, own in kept.edges(data="own"))
            kept.add_edge(said["src"], said["dst"], own=data)
    truth = Embeddings(part, world)
    allowed = {id(own) for *_, own in kept.edges(data="own")}
    for edge in part.edges:
        for node in graph:
            for way in (True, False):
                fitting = world.fitting(edge, node, way)
                truth._fitting[edge.name, node, way] = [
                    step for step in fitting if id(step[1].data) in allowed
                ]
    assert any(
        {(role, held) for (role, _), held in found.items()} == set(nodes)
        for found in truth.through(event.role, event.node)
    )


def test_an_embedding_has_named_roles_and_edges_and_a_path_in_order():
    text = "MATCH EXACT (s)-[o >= 2]->(m)-->(), (s)<-[p*2]-(t) RETURN s"
    matcher = Matcher({"p": text}, witness=True)
    matcher.apply_each(AddEdge(*ends) for ends in ["sn", "nd", "md", "ux"])
    matcher.add_edge("x", "s", "T", {"w": 1}, "e", ts=5)
    (event,) = matcher.add_edge("s", "m")
    bare = {"type": None, "id": None, "ts": None, "props": {}}
    assert sorted(event.embedding.pop("o"), key=repr) == [{"src": "s", "dst": dst, **bare} for dst in "mn"]
    assert event.embedding == {
        "s": "s",
        "m": ["m", "n"],
        "t": "u",
        "p": [
            {"src": "u", "dst": "x", **bare},
            {"src": "x", "dst": "s", "type": "T", "id": "e", "ts": 5, "props": {"w": 1}},
        ],
    }


@pytest.mark.parametrize(
    ("text", "edges", "said"),
    [
        (
            "(a)-->(b)-->(c)-->(a)",
            "xy yz zx",
            "lies in the embedding a = x; b = y; c = z; by x -> y at 0, y -> z at 1",
        ),
        ("(a)-->(b)-->(c)-->(a)", "xy yz", "already by simulation, (a)"),
        (
            "(a)-->(b)-->(c)-->(a)",
            "xy yz zw wx",
            "but no other node is left for c that fits (b)-->(c) and (c)-->(a)",
        ),
        (
            "(a)-[p]->(b)-[q]->(c) WHERE p.ts < q.ts",
            "yz xy",
            "a = x; b = y; c = z, but fails the condition p.ts < q.ts",
        ),
        ("(a)-[*3..4]->(a)", "xy yx", "has no path with nodes of its own for (a)-[*3..4]->(a)"),
        ("(a)-->(b), (a)-->(b)", "xy", "has no edge of its own for (a)-->(b)"),
    ],
)
@pytest.mark.parametrize("returned", ["*", "id(a) + '' AS name"])
def test_an_explanation_gives_an_embedding_or_what_no_completion_satisfies(text, edges, said, returned):
    matcher = Matcher({"p": f"MATCH EXACT {text} RETURN {returned}"})
    matcher.apply_each(AddEdge(*ends, ts=ts) for ts, ends in enumerate(edges.split()))
    assert said in str(matcher.explain("p", "a", "x"))


def test_the_match_graph_and_explanations_cover_roles_that_are_not_reported():
    matcher = Matcher({"p": "MATCH EXACT (a:A)-->(b)-->(c)-->(a) RETURN a"})
    matcher.apply_each(
        AddEdge(*ends, src_label="A" if ends[0] in "xu" else None)
        for ends in ["xy", "yz", "zx", "xv", "vw", "wu", "ut", "ts", "sx"]
    )
    assert sorted(matcher.match_graph("p").edges) == [("x", "y"), ("y", "z"), ("z", "x")]
    assert [matcher.explain("p", "b", node).matches for node in "yv"] == [True, False]
    matcher._check()


def test_many_copies_are_not_permuted_and_independent_branches_do_not_multiply():
    text = "MATCH EXACT (s)-[>= 40]->(m)-->(d), (s)<--(x)<--(y) RETURN s"
    matcher = Matcher({"p": text}, budget=200_000)
    matcher.apply_batch(
        [AddEdge("s", n) for n in range(78)]
        + [AddEdge(n, f"d{n % 2}") for n in range(80)]
        + [AddEdge("t", n) for n in range(80)]
    )
    matcher.apply_batch(
        [AddEdge(f"x{n}", end) for n in range(30) for end in "st"]
        + [AddEdge("y", f"x{n}") for n in range(30)]
    )
    assert matcher.matches("p") == {"s": {"t"}}
    assert [event.node for event in matcher.add_edge("s", 78)] == ["s"]


RUNAWAY = {"odd": "MATCH EXACT (a:A)-[*7]->(a)", "plain": "MATCH (a:A)-->() RETURN a"}


def suspended():
    """A ring of seven stands. No other can lie in the bipartite graph, which takes long to find out."""
    matcher = Matcher(RUNAWAY, budget=2_000)
    matcher.apply_each(
        AddEdge(f"r{n}", f"r{(n + 1) % 7}", src_label="A" if n < 2 else None) for n in range(7)
    )
    matcher.apply_each(AddEdge(*ends) for n in range(5) for m in range(5, 10) for ends in [(n, m), (m, n)])
    assert matcher.matches("odd") == {"a": {"r0", "r1"}}
    assert [(event.pattern, event.node) for event in matcher.add_node(0, ["A"])] == [("plain", 0)]
    return matcher


def go_on(matcher):
    events = matcher.apply_each([AddNode("r1", []), AddNode("r2", ["A"])])
    assert {event.pattern for event in events} == {"plain"}
    assert matcher.resume("odd") == []
    difference = matcher.resume("odd", budget=10**7)
    assert [(event.change, event.node) for event in difference] == [("removed", "r1"), ("added", "r2")]
    assert (matcher.suspended, matcher.patterns) == ({}, ("odd", "plain"))
    assert [event.pattern for event in matcher.remove_node("r2")] == ["odd", "odd", "plain"]
    matcher._check()


def test_a_runaway_search_suspends_its_pattern_alone_and_resuming_gives_the_difference(caplog):
    with caplog.at_level(logging.WARNING):
        matcher = suspended()
    assert matcher.suspended == {"odd": 58}
    for said in (caplog.text, matcher.warnings()[0]):
        assert "pattern 'odd': its search ran out of budget at update 58" in said
    for ask in (
        matcher.matches,
        matcher.match_graph,
        matcher.near_misses,
        lambda name: matcher.explain(name, "a", 0),
    ):
        with pytest.raises(TsimError, match="suspended"):
            ask("odd")
    go_on(matcher)


def test_a_suspended_pattern_is_stored_and_can_be_removed():
    suspended().save(file := io.BytesIO())
    one, other = (Matcher.restore(io.BytesIO(file.getvalue())) for _ in range(2))
    assert one.suspended == {"odd": 58}
    go_on(one)
    assert sorted(event.node for event in other.remove_pattern("odd")) == ["r0", "r1"]
    assert other.suspended == {}


def test_a_journal_knows_what_was_reported_even_if_the_search_cannot_be_repeated():
    matcher = Matcher(RUNAWAY)
    data = state.snapshot({"": matcher})
    ring = [AddEdge(n, (n + 1) % 7, src_label="A" if n == 0 else None) for n in range(7)]
    data += state.journal("", ring) + state.reported("", matcher, matcher.apply_each(ring)) + state.mark({})
    stored = state.read(data, budget=1)[""]
    assert stored.matcher.add_pattern("odd", stored.patterns["odd"]) == []
    stored.matcher.remove_edge(3, 4)
    assert [(event.change, event.node) for event in stored.matcher.resume("odd", 1000)] == [("removed", 0)]


def test_an_explanation_that_runs_out_of_budget_says_so_and_harms_nothing():
    matcher = Matcher({"p": "MATCH EXACT (a:A)-[*7]->(a), (a)-[:T]->(b:B) RETURN b"})
    matcher.apply_each(AddEdge(*ends) for n in range(5) for m in range(5, 10) for ends in [(n, m), (m, n)])
    matcher.add_edge(0, "b", "T", src_label="A", dst_label="B")
    matcher.resume("p", budget=500)
    with pytest.raises(TsimError, match="budget"):
        matcher.explain("p", "a", 0)
    assert not matcher.explain("p", "b", "b").matches
    matcher.resume("p", budget=10**7)
    assert [event.node for event in matcher.add_edge(1, 2)] == ["b"]


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("MATCH (a)-->(b)-->(a)", True),
        ("MATCH (a)-->(b)-->(d), (a)-->(c)-->(d)", True),
        ("MATCH (a)-[*2..3]->(a)", True),
        ("MATCH TRIPLE (a)-->(b)-->(a)", False),
        ("MATCH (a)-[:X]->(b), (a)-[:X]->(b)-->(c)", False),
    ],
)
def test_a_cycle_without_a_mode_draws_a_warning(text, warns):
    assert ["MATCH EXACT" in said for said in Matcher({"p": text}).warnings(ended=False)] == [True] * warns
