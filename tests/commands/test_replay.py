import gzip
import json
import os
import signal
import subprocess

import pytest

from tests.support.cli import TSIM, edge, jsonl, tsim

PAIR = "MATCH (a)-->(b) RETURN a"


def test_the_shape_of_events():
    log = jsonl(edge("x", "y"), {"op": "remove_node", "id": "y", "ts": "1970-01-02T00:00:00Z"})
    events, errors = tsim("replay", "-p", PAIR, "--edges", "-", stdin=log)
    assert [json.dumps(event, separators=(",", ":")) for event in events] == [
        '{"pattern":"pattern","change":"added","role":"a","node":"x","update":1}',
        '{"pattern":"pattern","change":"added","src":"x","dst":"y","update":1}',
        '{"pattern":"pattern","change":"removed","role":"a","node":"x","update":2,"ts":86400}',
        '{"pattern":"pattern","change":"removed","src":"x","dst":"y","update":2,"ts":86400}',
    ]
    assert "2 updates" in errors
    assert "pairs re-validated" in errors


def test_patterns_come_from_files_folders_and_text(tmp_path):
    (tmp_path / "all").mkdir()
    for name in ("one.tsim", "all/three.tsim", "all/two.tsim", "all/notes.txt"):
        (tmp_path / name).write_text(PAIR)
    patterns = ["-p", tmp_path / "one.tsim", "-p", tmp_path / "all", "-p", PAIR, "-p", PAIR]
    pairs, errors = tsim("match", "-q", *patterns, "-", stdin=jsonl(edge("x", "y")))
    names = ["one", "three", "two", "pattern", "pattern2"]
    assert pairs == [{"pattern": name, "role": "a", "node": "x"} for name in names]
    assert errors == ""


def test_positions_count_records_across_logs_blocks_and_blank_lines(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"\xef\xbb\xbf" + jsonl(*[edge("x", "y")] * 5000)))
    (tmp_path / "b").write_bytes(b"\r\n \n" + jsonl(edge("z", "y")).rstrip())
    events, _ = tsim("replay", "-p", PAIR, tmp_path / "a.gz", tmp_path / "b")
    assert [(event["node"], event["update"]) for event in events] == [("x", 1), ("z", 5001)]


@pytest.mark.parametrize("blank", [b"", b"\n"], ids=["by block", "by line"])
def test_ids_are_text(blank):
    log = jsonl(edge(7, "y", id=1), edge("7", "y"), edge("007", "y"), edge(2**70, 1, src_label=4))
    pairs, errors = tsim("match", "-p", PAIR, "-p", "MATCH (n:`4`)", "-", stdin=blank + log)
    assert [pair["node"] for pair in pairs] == ["007", str(2**70), "7", str(2**70)]
    assert "5 nodes" in errors


def test_batches_net_out_and_the_last_may_be_short():
    log = jsonl(edge("x", "y"), {"op": "remove_node", "id": "x"}, edge("p", "q"), edge("r", "s"))
    events, _ = tsim("replay", "-p", PAIR, "--batch", 3, "-", stdin=log)
    assert [(event["node"], event["update"]) for event in events] == [("p", 3), ("r", 4)]


def test_output_does_not_depend_on_the_hash_seed():
    log = jsonl(*(edge(f"long node name {n % 17}", f"long node name {n * n % 19}") for n in range(60)))
    arguments = ["replay", "--edges", "--batch", 7, "-p", "MATCH (a)-->(b)-->(a), (a)-->(c)", "-"]
    runs = [tsim(*arguments, stdin=log, env={"PYTHONHASHSEED": seed})[0] for seed in "123"]
    assert len(runs[0]) > 20
    assert runs[0] == runs[1] == runs[2]


@pytest.mark.parametrize("batch", [1, 10])
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b'{"op":"add_edge","src":"a"', "not valid JSON"),
        (b"[1]", "must be a JSON object"),
        (b'{"src":"a"}', 'no "op"'),
        (b'{"op":"add"}', "unknown op 'add'"),
        (b'{"op":"add_edge","src":"a"}', "missing required field `dst`"),
        (b'{"op":"add_edge","src":1.5,"dst":"b"}', "field `src`: expected"),
        (b'{"op":"add_node","id":"a","lable":"A"}', "did you mean 'label'"),
        (b'{"op":"add_node","id":"\xff"}', "not UTF-8"),
        (b'{"op":"add_node","id":"a","ts":"soon"}', "ISO 8601"),
        (b'{"op":"remove_edge","src":"a"}', "needs an id"),
        (b'{"op":"add_node","id":"a"} {"op":"add_node","id":"b"}', "not valid JSON"),
        (b'{"op":"add_node","id":"a","props":{"v":' + b"[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_record_stops_the_run_after_the_earlier_events(tmp_path, line, cause, batch):
    log = tmp_path / "log.jsonl"
    log.write_bytes(
        jsonl(*[edge("x", "y")] * 3002, edge("last", "y")) + line + b"\n" + jsonl(edge("no", "y"))
    )
    events, errors = tsim("replay", "-p", PAIR, "--batch", batch, log, status=2)
    assert [event["node"] for event in events] == ["x", "last"]
    assert f"{log}:3004: " in errors
    assert cause in errors


def test_a_producers_own_field_is_ignored_with_one_warning():
    events, errors = tsim("replay", "-p", PAIR, "-", stdin=jsonl(*[edge("x", "y", amount=5)] * 3))
    assert len(events) == 1
    assert errors.count("ignoring the field 'amount'") == 1


def test_a_cut_archive_is_named():
    log = gzip.compress(jsonl(*(edge(n, n) for n in range(9000))))
    events, errors = tsim("replay", "-p", PAIR, "-", stdin=log[:-2000], status=2)
    assert f"<stdin>:{len(events) + 1}: the gzip archive is cut short" in errors


def test_a_bad_pattern_is_shown_with_its_place(tmp_path):
    (tmp_path / "bad.tsim").write_text("// why\nMATCH (a)-[*0..1000]->(b)\n")
    _, errors = tsim("replay", "-p", tmp_path / "bad.tsim", "-", status=2)
    assert "bad.tsim: line 2, column 12: a path's bounds" in errors
    assert errors.endswith("  MATCH (a)-[*0..1000]->(b)\n             ^\n")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-p", PAIR, "nowhere.jsonl"], "nowhere.jsonl: No such file"),
        (["-p", PAIR, "."], "Is a directory"),
        (["-p", "nowhere.tsim", "-"], "no such pattern file"),
        (["-p", os.path.dirname(__file__), "-"], "no .tsim files"),
        (["-p", PAIR, "--batch", "0", "-"], "above 0"),
        (["-p", PAIR, "--window", "soon", "-"], "the window must be above 0"),
        (["-"], "required"),
    ],
)
def test_bad_usage(arguments, cause):
    assert cause in tsim("replay", *arguments, status=2)[1]


@pytest.fixture
def live():
    """A replay on an open pipe, whose first event has been read."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*TSIM, "replay", "-p", PAIR, "-"],
        bufsize=0,
        preexec_fn=lambda: (signal.signal(signal.SIGINT, signal.default_int_handler), signal.alarm(60)),
        **pipes,
    ) as process:
        process.stdin.write(jsonl(edge("x", "y")) + b'{"op":"add_edge",')
        assert json.loads(process.stdout.readline())["node"] == "x"
        yield process
        process.kill()


def test_events_do_not_wait_for_more_input(live):
    live.stdin.write(b'"src":"z","dst":"y"}\n')
    assert json.loads(live.stdout.readline())["node"] == "z"


def test_ctrl_c_ends_quietly(live):
    live.send_signal(signal.SIGINT)
    assert (live.wait(), live.stderr.read()) == (130, b"")


def test_a_closed_pipe_ends_quietly(live):
    live.stdout.close()
    live.stdin.write(b'"src":"z","dst":"y"}\n')
    assert (live.wait(), live.stderr.read()) == (141, b"")
