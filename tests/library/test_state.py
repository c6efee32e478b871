import copy
import io
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.shapes import plantings, shapes
from tests.support.streams import NODES, updates
from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, Matcher, StateError, state

FIXTURES = Path(__file__).parents[1] / "fixtures"


def saved(matcher):
    file = io.BytesIO()
    matcher.save(file)
    return file.getvalue()


def restored(data):
    return Matcher.restore(io.BytesIO(data))


@given(shapes(), st.sampled_from([None, 6]), st.data())
def test_a_restored_matcher_goes_on_as_the_original_and_the_reference(shape, window, data):
    nodes = st.sampled_from(NODES)
    twins = Twins({"p": shape.text()}, undirected=shape.undirected, window=window)
    twins.apply_batch(data.draw(plantings(shape, nodes)) + data.draw(st.lists(updates(nodes), max_size=8)))
    original, twins.matcher = twins.matcher, restored(saved(twins.matcher))
    third = restored(saved(original))
    for update in data.draw(st.lists(updates(nodes), min_size=5, max_size=10)):
        twins.apply(update)
        assert third.apply(update) == original.apply(update)


@given(st.lists(st.lists(updates(st.sampled_from("abc")), max_size=5), max_size=4))
def test_a_journal_replays_up_to_its_last_whole_mark(entries):
    twins = Twins({"p": "MATCH (a:A)-->(b {w: 2})", "all": "MATCH (a)-->(b)"}, window=6)
    data = state.snapshot({"": twins.matcher}) + state.mark({})
    for entry in entries:
        twins.apply_each(entry)
        data += state.journal("", entry) + state.mark({})
    twins.matcher = restored(data + state.journal("", [AddEdge("x", "y")]) + state.mark({})[:-1])
    twins.apply(AddEdge("a", "b", ts=9))


ODD = [
    2**70,
    0.5,
    b"\0",
    ("t", (1,)),
    frozenset([1]),
    Decimal("1.10"),
    UUID(int=5),
    date(2020, 1, 2),
    datetime(2020, 1, 2, tzinfo=UTC),
]


def test_ids_and_values_keep_their_types():
    props = {"all": ODD[:3] + ODD[4:], "inf": float("inf"), "map": {1: {"tuple": [None, True]}}}
    matcher = Matcher({"p": "MATCH (a)"})
    matcher.apply_each(AddNode(node, props=props) for node in ODD)
    graph = restored(saved(matcher)).match_graph("p")
    assert sorted(map(repr, graph)) == sorted(map(repr, ODD))
    assert repr(graph.nodes[0.5]["props"]) == repr(props)


def test_what_cannot_be_stored_is_named():
    matcher = Matcher({})
    matcher.add_node(object())
    with pytest.raises(StateError, match="type object"):
        saved(matcher)
    with pytest.raises(TypeError, match="save and restore"):
        copy.deepcopy(matcher)


def test_any_changed_or_missing_byte_is_noticed():
    matcher = Matcher({"p": "MATCH (a)"})
    matcher.add_edge("x", "y")
    data = saved(matcher)
    for at in range(len(data)):
        for harmed in (data[:at], data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :]):
            with pytest.raises(StateError):
                restored(harmed)


def test_format_1_opens_whole():
    """The fixture is never written again. It has a snapshot, and a journal with every kind of update."""
    data = (FIXTURES / "v1/journal.bin").read_bytes()
    assert state.committed(data)[1] == {
        "offsets": [["in", 0, 9]],
        "graph_per_key": False,
        "snapshot_bytes": 1,
    }
    matcher = restored(data)
    assert matcher.matches("fan") == {"a": {"x"}, "b": {("t", 1), "z"}}
    assert matcher.match_graph("fan").nodes["x"]["props"] == {"d": Decimal("1.5"), "n": 2}
    assert (matcher.stats.updates, matcher.stats.nodes, matcher.stats.edges) == (9, 5, 3)
    assert [(event.role, event.update) for event in matcher.advance(102)] == [
        ("a", 9),
        ("b", 9),
        ("b", 9),
        (None, 9),
        (None, 9),
    ]
