"""Answers that a release got wrong, or gave without a word."""

import io
from datetime import UTC, date, datetime, time
from decimal import Decimal

import pytest

from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, Matcher, PatchEdge, RemoveEdge


@pytest.mark.parametrize("value", ["COUNT { (a)-[p]-() }", "VALUE { MATCH (a)-[p]-() RETURN sum(p.x) }"])
@pytest.mark.parametrize(
    "updates",
    [
        [AddEdge("y", "x", props={"x": 1}, id="e", ts=1)],
        [PatchEdge("e", "y", "x")],
        [RemoveEdge(id="e"), AddEdge("y", "x", props={"x": 1})],
        [AddNode("z", ts=9), AddEdge("y", "x", props={"x": 1}, ts=9)],
    ],
)
def test_an_edge_that_is_reversed_within_a_round_still_counts(value, updates):
    twins = Twins({"p": f"MATCH (a) WHERE {value} >= 1"}, window=5)
    twins.apply(AddEdge("x", "y", props={"x": 1}, id="e", ts=0))
    twins.apply_batch(updates)
    assert twins.matcher.matches("p") == {"a": {"x", "y"}}


def test_bare_edges_both_ways_are_two():
    twins = Twins({"p": "MATCH (a) WHERE COUNT { (a)--() } = 2"})
    twins.apply_each([AddEdge("x", "y"), AddEdge("y", "x")])
    assert twins.matcher.matches("p") == {"a": {"x", "y"}}


@pytest.mark.parametrize("id", ["e", None])
@pytest.mark.parametrize(
    ("read", "old", "new"), [("p.x", 1, 1.0), ("p.x", 1, Decimal(1)), ("p.x.y", {"y": 1}, {"y": 1.0})]
)
def test_a_value_that_changes_only_its_kind_is_a_change(id, read, old, new):
    twins = Twins({"p": f"MATCH (a)-[p]->() WHERE {read} / 2 > 0"})
    twins.apply_batch([AddEdge("a", "b", props={"x": 0}, id=n) for n in range(20)])
    for value, nodes in [(old, set()), (new, {"a"}), (old, set())]:
        twins.apply(AddEdge("a", "b", props={"x": value}, id=id))
        assert twins.matcher.matches("p") == {"a": nodes}
    assert twins.matcher.stats.edges == 21


@pytest.mark.parametrize(
    ("condition", "value"),
    [
        ("a.x.year = 1984 AND a.x.month = 2 AND a.x.day = 29 AND a.x.dayOfWeek = 3", date(1984, 2, 29)),
        ("a.x.hour = 23 AND a.x.minute = 59 AND a.x.second = 58", datetime(1969, 12, 31, 23, 59, 58, 5, UTC)),
        ("a.x.y.hour = 1", {"y": 3600.5}),
        ("a.x.early < a.x.late AND a.x.late.hour = 17", {"early": time(9), "late": time(17)}),
        ("p.ts.hour = 2", None),
    ],
)
def test_times_have_fields_and_an_order(condition, value):
    twins = Twins({"p": f"MATCH (a)-[p]->() WHERE {condition}"})
    twins.apply_each([AddNode("a", props={"x": value}), AddEdge("a", "b", ts=0), AddEdge("a", "b", ts=7200)])
    assert twins.matcher.matches("p") == {"a": {"a"}}
    assert twins.matcher.warnings(ended=False) == []


@pytest.mark.parametrize(
    ("condition", "value", "said"),
    [
        ("'' + now() > a.x", "1", "now() is a number"),
        ("a.x < [] + now()", [1], "now() is a number"),
        ("a.x CONTAINS 'a'", ["a"], "compared the value ['a'] with the text"),
        ("a.x = 'a'", ["a"], "compared the value ['a'] with the text"),
        ("a.x STARTS WITH a.x", 5, "STARTS WITH cannot take 5"),
        ("5 IN a.x", 5, "IN cannot take 5"),
        ("a.x <= a.x", b"", "<= cannot take b''"),
        ("a.x.year = 1984", "1984-02-29", "datetime(x) reads"),
    ],
)
def test_what_has_no_meaning_is_null_with_a_warning(condition, value, said):
    twins = Twins({"p": f"MATCH (a) WHERE {condition} OR NOT ({condition}) AND a.x IS NULL"})
    twins.apply(AddNode("a", props={"x": value}, ts=5))
    assert twins.matcher.matches("p") == {"a": set()}
    (warning,) = twins.matcher.warnings(ended=False)
    assert said in warning


RING = "MATCH EXACT (a)-[p*3..6]->(a)"


def test_the_embedding_of_a_ring_is_told_without_reading_the_graph():
    matcher = Matcher({"p": RING})
    matcher.load(AddEdge(n, (n + step) % 500) for n in range(500) for step in (1, -2, 7))
    before = matcher.stats.edges_read
    assert list(matcher.embeddings("p", "a", 5)) == [{"a": 5}]
    assert matcher.stats.edges_read == before
    assert not matcher._core.graph.arcs.listed


def test_the_match_graph_of_a_ring_names_the_query_for_its_edges():
    asked, following = Matcher({"p": RING}), Matcher({"p": RING}, edges=True)
    assert asked.warnings(ended=False) == []
    asked.match_graph("p")
    for matcher in (asked, following):
        (warning,) = matcher.warnings(ended=False)
        assert "CYPHER MATCH EXACT (a)-[p*3..6 ...]->(a) RETURN p" in warning


@pytest.mark.parametrize(
    ("text", "warns"),
    [
        ("MATCH (a) WHERE COUNT { (a)--() } > 0", True),
        ("MATCH (a {x: 1}) WHERE a.b.year > 0", True),
        ("MATCH (a)--()", False),
    ],
)
def test_older_state_warns_once_of_a_pattern_whose_result_is_corrected(text, warns):
    Matcher({"p": text}).save(file := io.BytesIO())
    older = Matcher.restore(io.BytesIO(file.getvalue().replace(b"tsim-state\3", b"tsim-state\2", 1)))
    assert ["corrected" in said for said in older.warnings(ended=False)] == [True] * warns
    older.save(file := io.BytesIO())
    assert Matcher.restore(io.BytesIO(file.getvalue())).warnings(ended=False) == []
