import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.scenes import as_pairs, scenes
from tests.support.shapes import shapes
from tsim_stream import AddEdge, Matcher, TsimError


@settings(max_examples=settings().max_examples * 2)
@given(scenes(shapes(counts=[1], percents=()), st.integers(0, 5)))
def test_no_embedding_is_missed_and_none_invented(scene):
    matcher, truth = scene.matcher(), scene.definition()
    real = truth.embeddings()
    assert {pair for nodes in real for pair in enumerate(nodes)} <= as_pairs(matcher.matches("p"))
    for role in range(len(scene.shape.roles)):
        for node in truth.labels:
            found = [tuple(embedding.values()) for embedding in matcher.embeddings("p", f"r{role}", node)]
            assert sorted(found) == sorted(nodes for nodes in real if nodes[role] == node)


@given(
    st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=12),
    st.booleans(),
    st.sampled_from("mpq"),
)
def test_a_count_is_the_pattern_with_the_role_written_out(edges, mutual, role):
    back = "<--(m)" * mutual
    counted, written = f"(m)<-[>= 2]-(p){back}", f"(m)<--(p){back}, (m)<--(p2){back}"
    matcher = Matcher({"counted": f"MATCH {counted}, (m)<--(q)", "written": f"MATCH {written}, (m)<--(q)"})
    matcher.load(AddEdge(*edge) for edge in sorted(edges))
    found = [(e["m"], e["q"], sorted(e["p"])) for e in matcher.embeddings("counted", role, 0)]
    expected = {(e["m"], e["q"], *sorted([e["p"], e["p2"]])) for e in matcher.embeddings("written", role, 0)}
    assert sorted((m, q, *payers) for m, q, payers in found) == sorted(expected)


def test_the_search_is_lazy_and_outlasts_updates():
    matcher = Matcher(
        {"p": "MATCH (a)-->(b)-->(c)-->(d)-->(e)-->(f)-->(g)-->(a)"}, nx.complete_graph(25, nx.DiGraph)
    )
    found = matcher.embeddings("p", "d", 3)
    matcher.remove_node(3)
    assert next(found)["d"] == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MATCH (a)-[>= 50%]->(b)", "shares and negation"),
        ("MATCH (a)-[= 0]->(b)", "shares and negation"),
        ("MATCH (a)-[*2]->(b)", "only under MATCH EXACT"),
    ],
)
def test_refusals_come_at_once(text, cause):
    with pytest.raises(TsimError, match=cause):
        Matcher({"p": text}).embeddings("p", "a", "x")


def test_a_counted_role_may_have_links_of_its_own_and_may_be_large():
    matcher = Matcher({"p": "MATCH (s)-[>= 2]->(m)-->(d)", "many": "MATCH (s)-[>= 150]->(m)"})
    matcher.apply_each(AddEdge(*ends) for ends in ["sa", "sb", "sc", "ax", "bx", "cy", "by"])
    assert list(matcher.embeddings("p", "m", "b")) == [
        {"s": "s", "m": ("b", "a"), "d": "x"},
        {"s": "s", "m": ("b", "c"), "d": "y"},
    ]
    matcher.apply_each(AddEdge("hub", n) for n in range(151))
    assert next(matcher.embeddings("many", "s", "hub")) == {"s": "hub", "m": tuple(range(150))}
