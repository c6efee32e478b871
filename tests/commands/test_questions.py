"""Parameters, values, sums and paths, through the commands."""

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
