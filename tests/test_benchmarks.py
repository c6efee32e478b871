"""The suite runs, at a size that says nothing about speed, and its logs are what they claim to be."""

import re
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec

import pytest

from benchmarks import payments, recipes
from benchmarks.__main__ import MEASURES
from benchmarks.peers import rapidflow
from benchmarks.table import Row, line
from benchmarks.workloads import PATTERNS, Workloads, read
from tests.support.cli import ROOT, tsim
from tsim_stream import Matcher


@pytest.mark.cluster
def test_the_shards_are_measured(tmp_path):
    flags = ["--scale", "0.001", "--rounds", "1", "--folder", tmp_path, "--only", "shards"]
    text = subprocess.check_output([sys.executable, "-m", "benchmarks", *flags], cwd=ROOT, text=True)
    assert re.search(r"\| Exchanges, 8 shards \| [1-9]\d* \| batches \| 1 \|", text)
    assert "the largest of 8 workers" in text


def test_the_suite_prints_a_row_for_every_target(tmp_path):
    (tmp_path / "edges.txt").write_text(
        "# a comment\n" + "".join(f"{n % 37}\t{n % 41 + 5}\n" for n in range(900))
    )
    flags = ["--scale", "0.001", "--rounds", "1", "--folder", tmp_path, "--snap", tmp_path / "edges.txt"]
    flags += ["--only", *(name for name in MEASURES if name != "shards")]
    text = subprocess.check_output([sys.executable, "-m", "benchmarks", *flags], cwd=ROOT, text=True)
    assert "Log: 1,546 updates, from edges.txt." in text
    targets = Counter(
        row.split(" | ")[-1].strip("| ") for row in text.replace(", **missed**", "").splitlines()
    )
    assert [targets[limit] for limit in ("0.45", "1/10,000", "0.50", "20", "2.00", "15", "1.20")] == [
        4,
        4,
        2,
        2,
        5,
        2,
        1,
    ]
    assert [targets[limit] for limit in ("0.60", "3.00", "10")] == [3, 10, 3 + len(recipes.written())]
    assert ("not run: for Pathway" in text) == (find_spec("pathway") is None)


def test_every_question_of_the_recipes_is_timed():
    assert len(recipes.written()) == (ROOT / "docs/recipes.md").read_text().count("\n**") > 15


def test_a_missed_target_is_marked():
    assert (
        line(Row("m", 0.002, "b", 4, 1 / 10_000)) == "| m | 2 ms | b | 4 s | 1/2,000 | 1/10,000, **missed** |"
    )
    assert line(Row("m", 3e8, "b", 6e8, 1, "B")) == "| m | 300 MB | b | 600 MB | 0.50 | 1.00 |"


@pytest.mark.parametrize(("kind", "changes"), [("matching", 1), ("unmatched", 0), ("scarce", 200)])
def test_each_hub_behaves_as_its_name_says(tmp_path, kind, changes):
    events = Matcher({"p": PATTERNS["diamond"]}).apply_each(
        read(Workloads(tmp_path, None, 0.001).hub(30, kind))
    )
    assert sum(event.node == "hub" for event in events) == changes


def test_the_undirected_log_ends_in_the_same_graph_and_rapidflow_gets_all_of_it(tmp_path):
    logs, pattern = Workloads(tmp_path, None, 0.001), {"triangle": "MATCH (a:A)--(b:B)--(c:C)--(a)"}
    directed, undirected = (
        Matcher({"p": "MATCH (a)-->(b)"}),
        Matcher({"p": "MATCH (a)--(b)"}, undirected=True),
    )
    directed.apply_each(read(logs.social()))
    undirected.apply_each(read(logs.undirected()))
    assert undirected.stats.absent_removals == 0
    joined = {frozenset(edge) for edge in directed.match_graph("p").edges if edge[0] != edge[1]}
    assert set(map(frozenset, undirected.match_graph("p").edges)) == joined
    _, _, query, _, graph, _, stream, *_ = rapidflow.commands(tmp_path, logs.undirected(), pattern)[
        "triangle"
    ]
    assert query.read_text() == "v 0 0\nv 1 1\nv 2 2\ne 0 1 0\ne 1 2 0\ne 2 0 0\n"
    assert (graph.read_text() + stream.read_text()).count("\n") == undirected.stats.updates


def test_the_payments_give_the_same_events_in_every_form(tmp_path):
    files = payments.files(Workloads(tmp_path, None, 0.003))
    flags = ["replay", "-p", payments.LARGE, "--nodes", files / "nodes.csv", "--window", "1h"]
    first, *others = (tsim(*flags, files / f"payments.{form}")[0] for form in ("jsonl", "csv", "parquet"))
    nested = tsim(*flags, "--map", files / "nested.toml", files / "nested.jsonl")[0]
    assert len(first) > 20
    assert [*others, [event | {"node": event["node"].removeprefix("account/")} for event in nested]] == [
        first
    ] * 3
