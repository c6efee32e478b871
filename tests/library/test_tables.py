"""Data frames and blocks of columns, against the same rows as single updates and against the reference."""

import io
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from uuid import UUID

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.payments import PATTERNS, as_updates, edges_of, rows
from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, Matcher, RemoveEdge, TsimError, UpdateError, state
from tsim_stream.tables.block import Block, compact

TABLES = {
    "pyarrow": lambda table: table,
    "in chunks": lambda table: pa.concat_tables([table[:3], table[3:]]),
    "pandas": lambda table: table.to_pandas(),
    "polars": pl.from_arrow,
    "duckdb": lambda table: duckdb.connect().from_arrow(table),
}


@given(rows(), st.sampled_from(list(TABLES)), st.sampled_from([None, 20]), st.booleans(), st.booleans())
def test_a_table_gives_the_events_of_its_rows(given_rows, library, window, undirected, numbered):
    if numbered:
        given_rows = [row | {end: len(row[end]) for end in ("src", "dst")} for row in given_rows]
    updates = as_updates(given_rows)
    twins = Twins(PATTERNS, window=window, undirected=undirected)
    twins.apply_batch(updates)
    whole, single = (Matcher(PATTERNS, window=window, undirected=undirected, edges=True) for _ in range(2))
    events = whole.apply_table(TABLES[library](pa.Table.from_pylist(given_rows)))
    assert events == [event for update in updates for event in single.apply(update)]
    assert all(whole.matches(name) == twins.reference.result(name)[0] for name in PATTERNS)
    assert edges_of(whole) == edges_of(single)
    whole._check()


@given(rows(), st.data(), st.sampled_from(["apply_each", "apply_batch"]))
def test_a_block_with_removals_is_its_updates_also_in_a_journal(given_rows, data, method):
    ops = [data.draw(st.sampled_from(["add_edge"] * 3 + ["remove_edge", None])) for _ in given_rows]
    columns = {name: compact([row[name] for row in given_rows]) for name in given_rows[0]}
    fields = {name: columns.pop(name) for name in ("src", "dst", "type", "id", "ts")}
    block = Block({"op": ops, **fields}, columns, keeps_nulls=data.draw(st.booleans()))
    twins, single = Twins(PATTERNS, window=20), Matcher(PATTERNS, window=20)
    start = state.snapshot({"": twins.matcher})
    getattr(twins, method)(block)
    single.apply_each(list(block))
    restored = Matcher.restore(io.BytesIO(start + state.journal("", block) + state.mark({})))
    assert edges_of(twins.matcher) == edges_of(single) == edges_of(restored)


def test_values_keep_their_kinds_and_missing_ones_are_missing():
    when = datetime(2026, 1, 2, 3, 4, 5, 678, UTC)
    values = {
        "d": Decimal("1.10"),
        "day": date(2026, 1, 2),
        "at": when,
        "tags": ["a"],
        "geo": {"x": 1},
        "ok": True,
        "text": "",
    }
    table = pa.Table.from_pylist([{"from": 1, "to": 2, "n": float("nan"), "Time": when, **values}] * 40)
    for library in ("pyarrow", "polars"):
        matcher = Matcher({})
        matcher.apply_table(TABLES[library](table))
        assert edges_of(matcher) == [(1, 2, None, None, when.timestamp(), sorted(values.items()))]


def test_duckdbs_own_kinds():
    table = duckdb.sql(f"select '{UUID(int=5)}'::uuid src, 'a'::enum('a') dst, interval 1 day span, null nil")
    matcher = Matcher({})
    matcher.apply_table(table)
    assert edges_of(matcher) == [(str(UUID(int=5)), "a", None, None, None, [("span", timedelta(1))])]


def test_pandas_index_and_categories():
    frame = pd.DataFrame({"src": list("aabc"), "dst": list("xxyy"), "type": pd.Categorical(list("TTTU"))})
    matcher = Matcher({"p": "MATCH (a)-[:T]->(b) RETURN a"})
    assert [event.node for event in matcher.apply_table(frame.iloc[[1, 3, 0]])] == ["a"]
    assert matcher.stats.edges == 2


@pytest.mark.parametrize("ids", [[1, 2, 3], [1, 2, 4]], ids=["a range", "a column"])
def test_a_named_index_is_the_first_column(ids):
    matcher = Matcher({"p": "MATCH (a) WHERE a.age > 35"})
    matcher.apply_node_table(pd.DataFrame({"age": [30, 40, 50], "account": ids}).set_index("account"))
    assert matcher.matches("p") == {"a": set(ids[1:])}


def test_columns_can_be_named_or_declined():
    table = pa.table({"a": ["x"], "b": ["y"], "id": [7], "kind": ["T"], "date": ["soon"], "src_label": ["L"]})
    matcher = Matcher({"p": "MATCH (a:L)-[:T {id: 7, date: 'soon'}]->() RETURN a"})
    assert [event.node for event in matcher.apply_table(table, "a", "b", ts="", type="kind", id="")] == ["x"]


@pytest.mark.parametrize("at", [1, 5000])
def test_the_rows_before_a_refused_one_stand(at):
    frame = pd.DataFrame({"src": [float(n) for n in range(at)] + [None, 1.0], "dst": "hub"})
    matcher = Matcher({"p": "MATCH (a)-->() RETURN a"})
    with pytest.raises(UpdateError, match="src must be") as refusal:
        matcher.apply_table(frame)
    assert (refusal.value.index, len(refusal.value.events), matcher.stats.updates) == (at, at, at)


def test_a_stream_that_fails_leaves_its_earlier_rows_and_their_events():
    batch = pa.record_batch({"src": ["a"], "dst": ["b"]})

    def batches():
        yield batch
        raise OSError("the disk went")

    matcher = Matcher({"p": "MATCH (a)-->() RETURN a"})
    with pytest.raises(UpdateError, match="the disk went") as refusal:
        matcher.apply_table(pa.RecordBatchReader.from_batches(batch.schema, batches()))
    assert [event.node for event in refusal.value.events] == ["a"] == list(matcher.matches("p")["a"])


@pytest.mark.parametrize(
    ("table", "arguments", "cause"),
    [
        ([(1, 2)], {}, "a list does not"),
        (pa.table({"a": [1], "b": [2]}), {}, "no column is plainly src; give src=; the columns are 'a', 'b'"),
        (pa.table({"src": [1], "dst": [2]}), {"type": "PAID"}, "type=PAID: there is no such column"),
        (pa.table({"src": [1], "dst": [2]}), {"ts": 0}, "must be the name of a column"),
        (pd.DataFrame({"src": [1, "a"], "dst": [2, 3]}), {}, "cannot be read as Arrow"),
    ],
)
def test_what_is_no_table_of_edges_is_refused(table, arguments, cause):
    with pytest.raises(TsimError, match=cause):
        Matcher({}).apply_table(table, **arguments)


@pytest.mark.parametrize("library", TABLES)
def test_a_table_of_nodes(library):
    table = pa.table({"id": [1, 2, 3, 4], "labels": ["A|B", "A", None, "B"], "age": [31, None, 5, 40]})
    patterns = {"p": "MATCH (n:B) WHERE n.age > 30", "q": "MATCH (n:A) WHERE n.age IS NULL"}
    updates = [
        AddNode(1, ["A", "B"], {"age": 31}),
        AddNode(2, ["A"]),
        AddNode(3),
        AddNode(4, ["B"], {"age": 40}),
    ]
    events = Matcher(patterns).apply_node_table(TABLES[library](table))
    assert events == Matcher(patterns).apply_each(updates)
    assert [event.node for event in events] == [1, 2, 4]


@pytest.mark.parametrize("size", [7, 8, 9, 16, 36, 55, 56, 57, 63, 64, 200])
def test_ids_that_differ_in_one_byte_stay_apart_however_they_come(size):
    ids = [("x" * at + "é").ljust(size - 1, "x") for at in range(size - 1)]
    matcher = Matcher({"p": "MATCH (a)-[>= 2]->() RETURN a"})
    matcher.apply_each(AddEdge(id, "one", id=id) for id in ids)
    matcher.apply_table(pa.table({"src": ids * 6, "dst": ["two"] * len(ids) * 6}))
    assert matcher.matches("p")["a"] == set(ids)
    matcher.apply_table(pa.table({"id": ids * 6, "src": ids * 6, "dst": ["two"] * len(ids) * 6}))
    assert matcher.matches("p")["a"] == set()
    assert (matcher.stats.nodes, matcher.stats.edges) == (len(ids) + 1, 2 * len(ids))


def test_a_few_edges_that_stay_do_not_keep_their_pages():
    matcher = Matcher({"p": "MATCH (a)-[e]->() WHERE e.n >= 0 RETURN a"})
    for start in range(0, 60_000, 1000):
        numbers = list(range(start, start + 1000))
        matcher.apply_table(pa.table({"id": numbers, "src": numbers, "dst": numbers, "n": numbers}))
        matcher.apply_each(RemoveEdge(id=n) for n in numbers[1:])
    assert matcher._core.graph.edges.pages.rows < 20_000
    assert edges_of(matcher) == sorted(
        ((n, n, None, n, None, [("n", n)]) for n in range(0, 60_000, 1000)), key=repr
    )
    matcher._check()


def test_a_large_block_stays_one_page_while_it_is_filled():
    numbers = list(range(30_000))
    matcher = Matcher({})
    matcher.apply_batch(
        Block({"op": ["add_edge"] * len(numbers), "src": numbers, "dst": numbers}, {"n": numbers})
    )
    assert [page.live for page in matcher._core.graph.edges.pages.numbered.held] == [len(numbers)]
