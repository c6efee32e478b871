import json
import random
import shutil
import subprocess
import sys
import time

import pytest

from tests.support.cli import ROOT, TSIM, edge, jsonl, tsim
from tests.support.rig import PATTERN, add_up, churn, eventually, expected

# Checkpoints after every small block, and dies just before or after the Nth write to any file.
DYING = """
import os, sys
from tsim_consumers import cli
from tsim_consumers.outputs import outfile
from tsim_consumers.running import checkpoints, statedir
from tsim_consumers.sources import source
checkpoints._SECONDS, source._BLOCK_BYTES, statedir._MIN_JOURNAL_BYTES = 0, 2000, 0
left = int(sys.argv[1])
def tick():
    global left
    left -= 1
    if not left: os._exit(9)
folder = statedir.StateDir
for owner, name in [(outfile.OutFile, "write"), (folder, "append"), (folder, "adopt")]:
    def dying(*args, write=getattr(owner, name)):
        tick(); write(*args); tick()
    setattr(owner, name, dying)
sys.exit(cli.main(sys.argv[2:]))
"""


def events_in(path):
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


@pytest.mark.parametrize("batch", [1, 7])
def test_the_files_are_those_of_an_unbroken_run(batch, tmp_path):
    records = [record | {"ts": n} for n, (_, record) in enumerate(churn(1500)[24:])]
    (tmp_path / "log").write_bytes(
        jsonl(*(record if n % 97 else {"op": "?"} for n, record in enumerate(records)))
    )
    (tmp_path / "nodes").write_text("".join(f"n{n} {'ABC'[n % 3]}\n" for n in range(24)))
    flags = [
        "replay",
        "-q",
        "-p",
        PATTERN,
        "-p",
        "MATCH (c:C)",
        "--edges",
        "--witness",
        "--window",
        300,
        "--batch",
        batch,
    ]
    flags += ["--on-error", "skip", "--nodes", tmp_path / "nodes", tmp_path / "log"]
    tsim(*flags, "--output", tmp_path / "whole", "--rejects", tmp_path / "whole-bad")
    flags += ["--output", tmp_path / "out", "--rejects", tmp_path / "bad", "--state-dir", tmp_path / "state"]
    rng = random.Random(batch)
    for lives in [1, 2, 3, 4, 5, *(rng.randrange(5, 30) for _ in range(5))]:
        assert subprocess.run([sys.executable, "-c", DYING, str(lives), *map(str, flags)]).returncode == 9
    assert 0 < len(events_in(tmp_path / "out")) < len(events_in(tmp_path / "whole"))
    for _ in range(2):
        tsim(*flags)
        assert (tmp_path / "out").read_bytes() == (tmp_path / "whole").read_bytes()
        assert (tmp_path / "bad").read_bytes() == (tmp_path / "whole-bad").read_bytes()


@pytest.fixture
def stopped(tmp_path):
    """The flags of a replay that has read its log."""
    (tmp_path / "log").write_bytes(jsonl(*(record for _, record in churn(300))))
    flags = ["replay", "--output", tmp_path / "out", "--state-dir", tmp_path / "state", tmp_path / "log"]
    tsim(*flags, "-p", PATTERN)
    return flags


def test_an_edited_pattern_adds_just_the_difference(stopped, tmp_path):
    edited, before = PATTERN.replace(">= 2", ">= 1"), len(events_in(tmp_path / "out"))
    tsim(*stopped, "-p", edited)
    events = events_in(tmp_path / "out")
    assert add_up(events) == expected(churn(300), edited)
    assert len(events) - before == len(expected(churn(300), edited) ^ expected(churn(300))) > 0


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("out", b"", "shorter than the stored state"),
        ("log", b"x y\n", "the stored state had 300"),
        ("log", b"x y\n" * 400, "another log"),
        ("state/replay.state", b"tsim-state\x01\0junk", "damaged"),
        ("state/replay.state", b"tsim-state\x09\0", "format version 9"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_does_not_fit_the_state_is_refused(stopped, tmp_path, file, content, cause):
    (tmp_path / file).write_bytes(content)
    output = (tmp_path / "out").read_bytes()
    assert cause in tsim(*stopped, "-p", PATTERN, status=2)[1]
    assert (tmp_path / "out").read_bytes() == output


def resumed(folder, *flags, status=0):
    files = ["-o", folder / "out", "--state-dir", folder / "state"]
    tsim("replay", "-p", "MATCH (a)", *files, *flags, status=status)
    return [(event["change"][0], event["node"]) for event in events_in(folder / "out")]


def test_a_half_written_line_is_read_again_once_it_is_whole(tmp_path):
    whole = jsonl(edge("a", "a", ts="100"), edge("b", "b", own=1))
    for content in (whole[:-9], whole):
        (tmp_path / "log").write_bytes(content)
        events = resumed(tmp_path, "--on-error", "skip", tmp_path / "log")
    assert events == [("a", "a"), ("a", "b")]


def test_a_starting_graph_that_failed_is_read_again_once_it_is_mended(tmp_path):
    for ts, status in (("oops", 2), (1, 0)):
        (tmp_path / "nodes").write_bytes(jsonl(edge("a", "a"), edge("b", "b", ts=ts)))
        events = resumed(tmp_path, "--nodes", tmp_path / "nodes", "-", status=status)
    assert events == [("a", "a"), ("a", "b")]


def test_removals_that_carry_their_adds_fields_can_be_stored(tmp_path):
    log = [
        edge("a", "a", ts="1"),
        {"op": "remove_node", "id": "a", "label": "X"},
        {"op": "remove_edge", "id": "e", "props": {"n": [[1]]}},
    ]
    for more in ([], [edge("b", "b", own=1)]):
        (tmp_path / "log").write_bytes(jsonl(*log, *more))
        events = resumed(tmp_path, "--window", 50, tmp_path / "log")
    assert events == [("a", "a"), ("r", "a"), ("a", "b")]


def test_a_state_folder_of_format_1_resumes(tmp_path):
    (tmp_path / "state").mkdir()
    shutil.copy(ROOT / "tests/fixtures/v1/replay.state", tmp_path / "state/replay.state")
    first = b'{"pattern":"pattern","change":"added","role":"a","node":"x","update":1}\n'
    (tmp_path / "out").write_bytes(first + b'{"torn')
    tsim(
        "replay",
        "-p",
        "MATCH (a)-->()",
        "-o",
        tmp_path / "out",
        "--state-dir",
        tmp_path / "state",
        "-",
        stdin=b"x y\nx z\nz y\n",
    )
    assert [(event["node"], event["update"]) for event in events_in(tmp_path / "out")] == [("x", 1), ("z", 3)]


def test_follow_waits_for_whole_lines_and_notices_a_shortened_log(tmp_path):
    log, out = tmp_path / "log", tmp_path / "out"
    log.touch()
    command = [*TSIM, "replay", "-p", "MATCH (a)-->()", "--follow", "-o", out, log]
    with (
        subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process,
        log.open("ab", buffering=0) as file,
    ):
        try:
            for count, node in enumerate("ab", 1):
                line = jsonl(edge(node, "z"))
                file.write(line[:9])
                time.sleep(0.2)
                file.write(line[9:])
                eventually(lambda count=count: len(events_in(out)) == count, 30)
            file.truncate(0)
            assert process.wait(30) == 2
            assert "shortened or replaced" in process.stderr.read()
        finally:
            process.kill()
