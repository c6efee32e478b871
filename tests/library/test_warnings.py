import pytest

from tsim_stream import AddEdge, AddNode, Compound, Matcher, UpdateError


def test_names_that_never_appeared_are_given_with_their_near_miss():
    matcher = Matcher({"p": "MATCH (a:person {age: 3})-[:PAYED {amount: 1}]->(b:Bank)"})
    matcher.apply_each([AddNode("b", ["Bank"]), AddEdge("a", "b", "PAID", {"Amount": 1}, src_label="Person")])
    matcher.remove_node("b")
    assert matcher.warnings(ended=False) == []
    assert matcher.warnings() == [
        "pattern 'p': the label 'person' never appeared; did you mean 'Person'?",
        "pattern 'p': the edge type 'PAYED' never appeared; did you mean 'PAID'?",
        "pattern 'p': the node property 'age' never appeared; the input had none at all",
        "pattern 'p': the edge property 'amount' never appeared; did you mean 'Amount'?",
    ]


@pytest.mark.parametrize(
    ("condition", "value", "compared"),
    [
        ("e.v > 5", "7", "the text '7' with the number 5"),
        ("NOT (e.v = '7' OR e.v IS NULL)", 7, "the number 7 with the text '7'"),
        ("e.v IN ['7']", 7, "the number 7 with the text '7'"),
        ("e.v STARTS WITH '7'", 7, "the number 7 with the text '7'"),
        ("e.v", "yes", "the text 'yes' with the boolean True"),
        ("e.v IN ['7', 8] OR e.v > 7.5", 7, None),
    ],
)
def test_values_of_different_kinds(condition, value, compared):
    matcher = Matcher({"p": f"MATCH (a)-[e]->(b) WHERE {condition}"})
    matcher.add_edge("a", "b", props={"v": value})
    assert [compared in warning for warning in matcher.warnings(ended=False)] == [True] * bool(compared)


def test_another_spelling_of_a_name_that_did_appear():
    matcher = Matcher({"p": "MATCH (a)-[:PAID]->(b)"})
    matcher.apply_each(AddEdge("a", "b", kind) for kind in ("PAID", "Paid ", "UNPAID"))
    assert matcher.warnings() == ["pattern 'p': the edge type 'Paid ' appeared too, and is not 'PAID'"]


def test_a_property_on_the_wrong_side():
    matcher = Matcher({"p": "MATCH (a {cpu: 1})-[{zone: 2}]->(b)"})
    matcher.apply_each([AddNode("x", props={"zone": 2}), AddEdge("x", "y", props={"cpu": 1})])
    assert [warning.split("; ")[1] for warning in matcher.warnings()] == [
        "edges have it, as in -[e]->",
        "nodes have it",
    ]


@pytest.mark.parametrize(("rest", "idle"), [("", True), ("-->(c)", False), ("<-[>= 2]-(a)", False)])
def test_a_share_that_excludes_nothing(rest, idle):
    warnings = Matcher({"p": f"MATCH (a)-[>= 60%]->(b){rest}"}).warnings()
    assert ["the share of 'b' excludes nothing" in warning for warning in warnings] == [True] * idle


def test_declared_nodes_that_no_edge_uses():
    matcher = Matcher({})
    matcher.apply_each([AddNode("Ann"), AddNode("Bo"), AddEdge(1, 2)])
    assert "such as 'Ann'" in matcher.warnings()[0]
    matcher.add_edge("Bo", 1)
    assert matcher.warnings() == []


def test_a_window_without_times():
    matcher = Matcher({}, window=5)
    matcher.add_edge("a", "b")
    [warning] = matcher.warnings()
    assert warning.startswith("a window is set, but no edge has had a time, so none will expire")
    matcher.add_edge("a", "b", ts=1)
    assert matcher.warnings() == []


def test_a_wild_time_is_warned_of():
    matcher = Matcher({}, window=5)
    matcher.apply_each(AddEdge("a", "b", ts=ts) for ts in (1, 9, 9000, 10))
    jump, late = matcher.warnings()
    assert jump.startswith("update 3 made the clock jump from 9 to 9000")
    assert late.startswith("1 edges arrived already expired")


def test_a_bound_refuses_a_wild_time_and_keeps_the_window():
    matcher = Matcher({"p": "MATCH (a)-->(b) RETURN a"}, window=50, max_jump=10)
    matcher.apply_each(AddEdge("a", "b", ts=ts) for ts in (100, 110, 120))
    for refused in (
        lambda: matcher.add_node("x", ts=131),
        lambda: matcher.apply(Compound([AddNode("x", ts=131)])),
        lambda: matcher.apply_each([AddNode("x", ts=131)]),
        lambda: matcher.apply_batch([AddNode("x", ts=130), AddNode("x", ts=141)]),
    ):
        with pytest.raises(UpdateError, match="more than the bound of 10"):
            refused()
    assert (matcher.stats.updates, matcher.matches("p")) == (3, {"a": {"a"}})
    assert matcher.advance(9000)[0].change == "removed"
