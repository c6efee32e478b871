"""Parameters, values, sums and paths, through the commands."""

import json

import pytest

from tests.support.cli import tsim

TOTAL = """MATCH (a)<-[p]-(b) WHERE p.kind IN $kinds
WITH a, sum(p.amount) AS total WHERE total > $limit RETURN a, total"""
PARAMS = ["--param", "limit=900", "--param", 'kinds=["wire"]']
LOG = b"src,dst,amount,kind\nann,acct,500,wire\nbo,acct,450.5,wire\nbo,acct,7,wire\ncy,acct,999,card\n"


def test_an_event_has_its_values_as_they_were_and_a_match_as_they_are():
    events, _ = tsim("replay", "-p", TOTAL, *PARAMS, "-", stdin=LOG)
    assert [(event["update"], event["values"]) for event in events] == [(2, {"total": 950.5})]
    matches, _ = tsim("match", "-p", TOTAL, *PARAMS, "-", stdin=LOG)
    assert matches == [{"pattern": "pattern", "role": "a", "node": "acct", "values": {"total": 957.5}}]
    tsim("verify", "--every", 1, "-p", TOTAL, *PARAMS, "-", stdin=LOG)


def test_a_parameter_that_is_no_json_is_text_and_a_missing_one_is_named():
    text = "MATCH (a)-[{kind: $kind}]->()"
    assert [
        event["node"] for event in tsim("replay", "-p", text, "--param", "kind=card", "-", stdin=LOG)[0]
    ] == ["cy"]
    assert "column 19: $kind has no value" in tsim("replay", "-p", text, "-", stdin=LOG, status=2)[1]
    assert "NAME=VALUE" in tsim("replay", "-p", text, "--param", "kind", "-", stdin=LOG, status=2)[1]


def test_a_resumed_replay_under_another_parameter_adds_the_difference(tmp_path):
    (tmp_path / "log.csv").write_bytes(LOG)
    flags = [
        "replay",
        "-p",
        TOTAL,
        *PARAMS,
        "--state-dir",
        tmp_path / "state",
        "-o",
        tmp_path / "out",
        tmp_path / "log.csv",
    ]
    for limit in (900, 900, 1000):
        tsim(*flags, "--param", f"limit={limit}")
    assert [line.split('"')[7] for line in (tmp_path / "out").read_text().splitlines()] == [
        "added",
        "removed",
    ]


def test_equal_rows_are_one_edge_with_a_warning_unless_each_row_counts():
    log = LOG + b"ann,acct,500,wire\n"
    for flags, total in [([], 957.5), (["--each-row"], 1457.5)]:
        matches, said = tsim("match", "-p", TOTAL, *PARAMS, *flags, "-", stdin=log)
        assert (matches[0]["values"]["total"], "--each-row" in said) == (total, not flags)


def test_a_witness_has_the_path():
    events, _ = tsim("replay", "--witness", "-p", "MATCH (a)-[*2]->()", "-", stdin=b"x y\ny z\n")
    assert events[0]["witness"] == [
        {"role": "_1", "side": "children", "nodes": ["z"], "path": ["x", "y", "z"]}
    ]


def runaway_log(tmp_path, more=""):
    """A ring of seven; a bipartite graph, in which it takes long to find that there is none; and a second
    ring."""
    ring = [f"r{n} r{(n + 1) % 7}\n" for n in range(7)]
    dense = [f"{a} {b}\n{b} {a}\n" for a in range(5) for b in range(5, 10)]
    (tmp_path / "log").write_text("".join([*ring, *dense, *(line.replace("r", "s") for line in ring), more]))
    return ["-p", "MATCH EXACT (a)-[*7]->(a)", "-p", "MATCH (a)-->()", tmp_path / "log"]


@pytest.mark.parametrize("command", ["replay", "verify", "match"])
def test_a_runaway_search_is_named_once_and_ends_the_command_with_status_2(command, tmp_path):
    events, said = tsim(command, "--budget", 500, *runaway_log(tmp_path), status=2)
    assert said.count("warning: pattern 'pattern': its search ran out of budget at update") == 1
    assert ("s6" in {event["node"] for event in events}) == (command != "verify")


def test_a_replay_that_is_resumed_with_a_larger_budget_adds_the_difference(tmp_path):
    flags = ["replay", "--state-dir", tmp_path / "state", "-o", tmp_path / "out"]

    def rings():
        events = map(json.loads, (tmp_path / "out").read_text().splitlines())
        return "".join(event["node"][0] for event in events if event["pattern"] == "pattern")

    tsim(*flags, "--budget", 500, *runaway_log(tmp_path), status=2)
    tsim(*flags, *runaway_log(tmp_path, "x y\n"), "--budget", 500, status=2)
    assert rings() == "r" * 7
    for _ in range(2):
        tsim(*flags, *runaway_log(tmp_path, "x y\n"))
        assert rings() == "r" * 7 + "s" * 7
