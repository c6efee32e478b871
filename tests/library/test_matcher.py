import doctest
import enum
import os
from datetime import UTC, date, datetime, timedelta

import networkx as nx
import pytest

import tsim_stream
from tsim_stream import (
    AddEdge,
    AddNode,
    Compound,
    Event,
    Matcher,
    PatchEdge,
    RemoveEdge,
    RemoveNode,
    TsimError,
    UpdateError,
    reference,
)

PAIR = {"p": "MATCH (a:A)-->(b:B)"}


def changes(events):
    return [(event.change, event.role, event.node) for event in events]


@pytest.mark.parametrize("module", [tsim_stream.matcher, reference])
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(module)
    assert attempted
    assert not failed


def test_the_form_under_test_is_the_one_claimed():
    assert tsim_stream.core.__file__.endswith(".py") != tsim_stream.COMPILED
    if os.environ.get("CI"):
        assert (os.environ.get("TSIM_INTERPRETED") != "1") == tsim_stream.COMPILED


def test_ids_are_any_hashable_and_come_back_as_given():
    ids = [7, "7", "", "\0", "\0\0", 2**80, -1, -2, 0.5, ("x", 1), ("x", "y"), frozenset([1]), b"b", object()]
    matcher = Matcher({"p": "MATCH (a)"})
    events = matcher.apply_batch(AddNode(node) for node in ids)
    assert sorted(id(event.node) for event in events) == sorted(map(id, ids))
    assert [matcher.remove_node(node)[0].node for node in ids] == ids


def test_equal_ids_are_one_node():
    class Name(enum.StrEnum):
        ANN = "ann"

    matcher = Matcher({})
    matcher.apply_each(AddNode(node) for node in ["ann", Name.ANN, 1, 1.0])
    assert matcher.stats.nodes == 2


def test_events_come_by_pattern_then_removals_first_then_role_then_id():
    matcher = Matcher({"z": "MATCH (a:A)-->(b:B) RETURN b, a", "y": "MATCH (a:A)"})
    matcher.add_edge("old", "b9", src_label="A", dst_label="B")
    added = [AddEdge("new", node, src_label="A", dst_label="B") for node in ("b2", "b1")]
    events = matcher.apply_batch([*added, RemoveNode("old")])
    assert [(event.pattern, event.change[0], event.node) for event in events] == [
        *[("z", "r", "b9"), ("z", "r", "old"), ("z", "a", "b1"), ("z", "a", "b2"), ("z", "a", "new")],
        *[("y", "r", "old"), ("y", "a", "new")],
    ]
    assert {event.update for event in events} == {4}


def test_a_node_without_edges_or_declaration_is_forgotten_even_inside_a_batch():
    matcher = Matcher(PAIR)
    matcher.add_edge("x", "y", src_label="A", dst_label="B")
    again = AddEdge("x", "y", src_label="A", dst_label="B")
    assert matcher.apply_batch([RemoveEdge("x", "y"), again]) == []
    events = matcher.apply_batch([RemoveEdge("x", "y"), AddEdge("x", "y")])
    assert changes(events) == [("removed", "a", "x"), ("removed", "b", "y")]


def test_replacing_an_edge_keeps_the_labels_of_the_end_that_stays():
    matcher = Matcher(PAIR)
    matcher.add_edge("x", "y", id="e", src_label="A", dst_label="B")
    assert changes(matcher.add_edge("x", "z", id="e", dst_label="B")) == [
        ("removed", "b", "y"),
        ("added", "b", "z"),
    ]


def test_an_edge_is_known_by_its_ends_type_and_properties():
    matcher = Matcher({})
    same = [None, {}], [{"w": 1}, {"w": 1.0}], [{"w": True}], [{"w": float("nan")}, {"w": float("nan")}]
    nested = [{"a": [1, {"b": 2}], "c": 3}, {"c": 3, "a": (1, {"b": 2})}]
    for count, equals in enumerate([*same, nested], 1):
        matcher.apply_each(AddEdge("x", "y", None, props) for props in equals)
        assert matcher.stats.edges == count


def test_absent_removals_are_counted():
    matcher = Matcher(PAIR)
    matcher.add_edge("x", "y", "T")
    absent = [
        RemoveEdge("y", "x"),
        RemoveEdge("x", "y", "U"),
        RemoveEdge(id="x"),
        RemoveEdge(1, 2),
        RemoveNode(1),
    ]
    matcher.apply_each(absent)
    assert (matcher.stats.absent_removals, matcher.stats.nodes, matcher.stats.edges) == (5, 2, 1)


def test_the_callers_values_are_copied():
    labels, props = ["A"], {"tags": ["new"]}
    matcher = Matcher({"p": "MATCH (a:A)"})
    matcher.add_node("x", labels, props)
    labels.clear()
    props["tags"].clear()
    matcher.match_graph("p").nodes["x"]["props"]["tags"].clear()
    assert matcher.match_graph("p").nodes["x"] == {
        "roles": ["a"],
        "labels": ["A"],
        "props": {"tags": ["new"]},
    }


@pytest.mark.parametrize(
    ("ts", "clock"),
    [
        (1700000000, 1700000000),
        (1.5, 1.5),
        (2**62 + 1, 2**62 + 1),
        ("1970-01-02", 86400),
        ("19700102", 86400),
        (date(1970, 1, 2), 86400),
        ("1970-01-01T01:00:00+01:00", 0),
        ("1970-01-01T00:01:00.25Z", 60.25),
        (datetime(1970, 1, 1, 0, 1), 60),
        (datetime(1970, 1, 1, 0, 1, tzinfo=UTC), 60),
    ],
)
def test_events_carry_the_greatest_time_seen(ts, clock):
    matcher = Matcher({"p": "MATCH (a)"})
    assert matcher.add_node("x") == [Event(pattern="p", change="added", role="a", node="x", update=1)]
    matcher.remove_node("absent", ts=ts)
    assert repr(matcher.add_node("y", ts=-5)[0].ts) == repr(clock)


def deep(levels):
    value = []
    for _ in range(levels):
        value = [value]
    return value


REFUSED = [
    (AddNode(None), "id must be hashable"),
    (AddNode("n", [1]), "a label must be text"),
    (AddNode("n", 5), "labels must be a list"),
    (AddNode("n", ["A"], label="B"), "not both"),
    (AddNode("n", props=[1]), "props must be a mapping"),
    (AddNode("n", props={1: 2}), "property name must be text"),
    (AddNode("n", props={"v": deep(5000)}), "nested more than"),
    (AddEdge("new", []), "dst must be hashable"),
    (AddEdge("new", "y", 5), "type must be text"),
    (AddEdge("new", "y", dst_label=["B"]), "dst_label must be text"),
    (AddEdge("new", "y", id={}), "id must be hashable"),
    (AddEdge("new", "y", props={"v": bytearray()}), "give the edge an id"),
    (AddEdge("new", "y", ts="soon"), "ISO 8601"),
    (AddEdge("new", "y", ts=True), "ISO 8601"),
    (AddEdge("new", "y", ts=float("nan")), "finite"),
    (RemoveNode("x", ts=10**400), "finite"),
    (RemoveEdge("x"), "needs an id, or both"),
    ({"op": "add_node"}, "expected an update"),
    (Compound([RemoveNode("x"), AddNode(None)]), "id must be hashable and"),
    (Compound([Compound()]), "not compounds"),
    (PatchEdge(None), "id must be"),
]


@pytest.mark.parametrize(("bad", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_a_refusal_changes_nothing(bad, cause):
    matcher = Matcher(PAIR)
    matcher.add_edge("x", "y", src_label="A", dst_label="B")
    before = matcher.stats
    with pytest.raises(UpdateError, match=cause):
        matcher.apply(bad)
    for together in (matcher.apply_batch, matcher.load):
        with pytest.raises(UpdateError, match=f"item 2: .*{cause}"):
            together([RemoveNode("x", ts=9), bad])
    assert matcher.stats == before
    matcher._check()
    assert matcher.remove_node("x")[0] == Event(pattern="p", change="removed", role="a", node="x", update=2)


def test_apply_each_hands_over_the_events_before_a_refusal():
    matcher = Matcher({"p": "MATCH (a)"})
    with pytest.raises(UpdateError) as refusal:
        matcher.apply_each([*map(AddNode, range(150)), AddNode(None), AddNode("never")])
    assert refusal.value.index == 150
    assert [event.node for event in refusal.value.events] == list(range(150))
    assert matcher.stats.updates == 150


def test_misuse_is_named():
    with pytest.raises(TsimError, match="must map names"):
        Matcher("MATCH (a)")
    with pytest.raises(TsimError, match=r"no pattern is named 'q'; the names are \['p'\]"):
        Matcher(PAIR).matches("q")


def test_a_networkx_graph_goes_in_and_the_match_graph_comes_out():
    graph = nx.MultiDiGraph()
    graph.add_node(1, label="A", age=31)
    graph.add_nodes_from([2, 3], labels=["B"])
    graph.add_edge(1, 2, type="T", id="e")
    graph.add_edge(1, 3, type="U")
    matcher = Matcher({"p": "MATCH (a:A)-[:T]->(:B)"})
    assert matcher.load(graph) == [Event(pattern="p", change="added", role="a", node=1, update=0)]
    found = matcher.match_graph("p")
    assert dict(found.nodes(data="roles")) == {1: ["a"], 2: ["_1"]}
    assert list(found.edges(data="links")) == [(1, 2, [("a", "_1")])]
    assert Matcher({"p": "MATCH (a:A)"}, found).match_graph("p").nodes[1]["props"]["age"] == 31
    assert matcher.remove_edge(id="e")[0].update == 1


def test_an_undirected_networkx_graph_makes_the_matcher_undirected():
    matcher = Matcher({"p": "MATCH (a)--(b)--(c)--(a)"}, nx.cycle_graph(3), edges=True)
    assert nx.utils.edges_equal(matcher.match_graph("p").edges, nx.cycle_graph(3).edges)
    assert matcher.add_edge(1, 0) == []
    assert [(event.src, event.dst) for event in matcher.remove_edge(2, 1)[9:]] == [(0, 1), (0, 2), (1, 2)]
    with pytest.raises(UpdateError, match="undirected=True"):
        Matcher(PAIR).load(nx.cycle_graph(3))


@pytest.mark.parametrize("window", [86_400, 86_400.0, "86400", "1d", "1440 m", timedelta(days=1)])
def test_an_edge_lives_while_its_time_is_after_the_clock_minus_the_window(window):
    matcher = Matcher({"p": "MATCH (a)-->(b) RETURN a"}, window=window)
    matcher.apply_each([AddEdge("x", "y", ts=0), AddEdge("timeless", "y")])
    assert matcher.advance(86_399.5) == []
    assert matcher.advance("1970-01-02") == [
        Event(pattern="p", change="removed", role="a", node="x", update=2, ts=86_400)
    ]
    assert matcher.add_edge("x", "y", ts=0) == []
    assert (matcher.stats.late_edges, matcher.stats.nodes) == (1, 2)


@pytest.mark.parametrize(
    "window", [0, -1, "7 days", "", True, float("nan"), float("inf"), "9" * 5000], ids=lambda w: str(w)[:9]
)
def test_a_bad_window(window):
    with pytest.raises(TsimError, match="the window must be above 0"):
        Matcher(PAIR, window=window)


def test_patterns_come_and_go_with_their_events():
    matcher = Matcher({})
    matcher.add_edge("x", "y", src_label="A", dst_label="B")
    assert changes(matcher.add_pattern("p", PAIR["p"])) == [("added", "a", "x"), ("added", "b", "y")]
    with pytest.raises(TsimError, match="already"):
        matcher.add_pattern("p", "MATCH (a)")
    assert changes(matcher.remove_pattern("p")) == [("removed", "a", "x"), ("removed", "b", "y")]
    assert (matcher.patterns, matcher.remove_node("x")) == ((), [])


def test_a_bad_networkx_graph_is_refused_by_name():
    graph = nx.DiGraph()
    graph.add_edge(1, 2, ts="soon")
    with pytest.raises(UpdateError, match="edge 1 -> 2: ts must be"):
        Matcher(PAIR, graph)
