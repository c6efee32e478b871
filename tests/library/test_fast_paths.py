"""Each shortcut against the reference, on inputs that take it and inputs that leave it."""

import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.twins import Twins
from tsim_stream import COMPILED, AddEdge, AddNode, Matcher, RemoveEdge, RemoveNode
from tsim_stream.packed import HEADER, Table
from tsim_stream.pattern import tables

FORK = {"p": "MATCH (a:A)-->(b:B), (a)-->(c)"}


def edge_updates(nodes):
    return st.builds(AddEdge, nodes, nodes) | st.builds(RemoveEdge, nodes, nodes)


@given(data=st.data(), undirected=st.booleans(), last=st.sampled_from([AddNode(0, "B"), RemoveNode(0)]))
def test_adjacency_lists_are_built_only_when_a_node_with_edges_changes(data, undirected, last):
    patterns = {"p": FORK["p"].replace("-->", "--" if undirected else "-->")}
    twins, nodes = Twins(patterns, undirected=undirected), st.integers(0, 5)
    twins.apply_each([AddNode(n, "AB"[n % 2]) for n in range(6)])
    twins.apply_each(data.draw(st.lists(edge_updates(nodes), max_size=15)))
    twins.apply(AddEdge("new", "newer", src_label="A", dst_label="B"))
    twins.apply_batch([AddEdge(0, "newest"), AddEdge("new", "newest"), AddNode("newest", "B")])
    twins.apply_each([RemoveEdge("new", "newer"), RemoveEdge("new", "newest")])
    assert not twins.matcher._core.graph.arcs.listed
    twins.apply(last)
    assert twins.matcher._core.graph.arcs.listed
    twins.apply_each(data.draw(st.lists(edge_updates(nodes) | st.builds(RemoveNode, nodes), max_size=10)))


class Clashing(int):
    def __hash__(self):
        return self % 2


@given(st.lists(edge_updates(st.integers(0, 7).map(Clashing)), min_size=10, max_size=30))
def test_ids_with_one_hash_stay_apart(updates):
    twins = Twins({"p": "MATCH (a)-[>= 2]->(b)"})
    twins.apply_each(updates[:5])
    twins.apply_each(updates[5:])


def test_an_update_made_while_another_is_read_does_not_overwrite_it():
    matcher = Matcher({"p": "MATCH (a:A)"})

    def labels():
        matcher.add_edge("x", "y")
        yield "A"

    assert [event.node for event in matcher.add_node("n", labels())] == ["n"]


def test_the_windows_queue_does_not_grow_while_the_clock_stands_still():
    matcher = Matcher(FORK, window=10)
    matcher.add_edge("old", "edge", ts=1)
    for n in range(1000):
        matcher.add_edge("a", n, ts=1)
        matcher.remove_edge("a", n)
    assert matcher._core.graph.window.entries() < 100


@pytest.mark.parametrize(
    "key",
    [
        lambda n: (n, n + 1),
        lambda n: (7, n),
        lambda n: (n, 7),
        lambda n: (n % 5, n // 5),
        lambda n: (n // 70, n % 70),
        lambda n: (n << 12, n << 12),
    ],
    ids=["path", "star", "sink", "roles", "grid", "strided"],
)
def test_regular_keys_spread_over_the_buckets(key):
    table, keys = Table(HEADER), list(map(key, range(5000)))
    for pair in keys:
        table.insert(*pair, HEADER)
    chains = Counter(table._bucket(*pair) for pair in keys)
    assert sum(length**2 for length in chains.values()) < 2 * len(keys)


def test_stored_parser_tables_parse_as_derived_ones_do(tmp_path):
    text = "MATCH DUAL (a:A {x: [1, 'y']})-[r:T >= 60%]->(b) WHERE NOT a.x AND r.z IS NULL RETURN a"
    tables.store_tables(tmp_path)
    assert tables.stored_parser(tmp_path).parse(text) == tables.derived_parser().parse(text)
    assert not COMPILED or tables.stored_parser() is not None


@pytest.mark.parametrize("changed", [0, 1], ids=["lark", "grammar"])
def test_stale_parser_tables_are_not_used(tmp_path, changed):
    tables.store_tables(tmp_path)
    stored = json.loads((tmp_path / tables.TABLES).read_text())
    stored["made_from"][changed] += " "
    (tmp_path / tables.TABLES).write_text(json.dumps(stored))
    assert tables.stored_parser(tmp_path) is None
