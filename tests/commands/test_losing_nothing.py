"""A run that cannot go on leaves the user's files as they were, and ends in one line."""

import resource
import shutil
import subprocess

import pytest

from tests.support.cli import ROOT, TSIM, edge, jsonl, run
from tests.support.history import PATTERN, log
from tests.support.rig import eventually

PAIR = ["replay", "-q", "-p", "MATCH (a)-->()"]
OTHERS = {
    "prose": b"precious words\n" * 9000,
    "events": b'{"pattern":"other","change":"added","role":"a","node":"n","update":1}\n' * 9000,
}


@pytest.mark.parametrize("other", OTHERS)
@pytest.mark.parametrize("first", ["x y\nz y\n", "# nothing yet\nx x\n"], ids=["events", "none"])
def test_resuming_with_another_output_leaves_it_alone(tmp_path, first, other):
    flags = [
        "replay",
        "-q",
        "-p",
        "MATCH (a)-[>= 2]->()" if "#" in first else PAIR[-1],
        "--state-dir",
        "state",
    ]
    (tmp_path / "log").write_text(first)
    subprocess.run([*TSIM, *flags, "-o", "out", "log"], cwd=tmp_path, check=True)
    said = run(tmp_path, {"other": OTHERS[other]}, *flags, "-o", "other", "log", status=2)[1]
    assert "not the file that goes with the stored state" in said
    assert (tmp_path / "other").read_bytes() == OTHERS[other]


@pytest.mark.parametrize("other", OTHERS)
def test_so_does_a_state_of_format_1(tmp_path, other):
    shutil.copytree(ROOT / "tests/fixtures/v1/csv", tmp_path / "state")
    flags = ["-p", PATTERN, "--window", "90s", "--state-dir", "state", "-o", "other", "log.csv"]
    run(tmp_path, {"other": OTHERS[other], "log.csv": log("csv")}, "replay", *flags, status=2)
    assert (tmp_path / "other").read_bytes() == OTHERS[other]


@pytest.mark.parametrize("state", [[], ["--state-dir", "state"]])
@pytest.mark.parametrize("bad", ["a,b,c\n1,2,3\n", '{"op": "add_egde"}\n', "digraph {}\n"])
def test_a_log_that_is_refused_at_its_start_leaves_the_output(tmp_path, state, bad):
    files = {"out": "kept\n", "nodes.csv": "id\n1\n", "bad.log": bad}
    run(tmp_path, files, *PAIR, *state, "-o", "out", "--nodes", "nodes.csv", "bad.log", status=2)
    assert (tmp_path / "out").read_text() == "kept\n"
    run(tmp_path, {"empty": ""}, *PAIR, "-o", "out", "empty")
    assert (tmp_path / "out").read_text() == ""


def test_follow_notices_a_log_that_is_written_anew_in_place(tmp_path):
    path, out = tmp_path / "log", tmp_path / "out"
    path.write_bytes(jsonl(edge("a", "z")))
    with subprocess.Popen(
        [*TSIM, *PAIR, "--follow", "-o", out, path], stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            eventually(lambda: out.exists() and out.read_text(), 30)
            with path.open("r+b", buffering=0) as file:
                file.write(jsonl(edge("b", "z"), edge("c", "z")))
            assert process.wait(30) == 2
            assert "shortened or replaced" in process.stderr.read()
        finally:
            process.kill()


def test_a_closed_standard_output_is_one_line(tmp_path):
    (tmp_path / "log").write_text("x y\n")
    done = subprocess.run(
        ["bash", "-c", '"$@" >&-', "", *TSIM, *PAIR, tmp_path / "log"], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (2, "tsim: error: cannot write the output: it is closed\n")


def test_running_out_of_memory_is_one_line():
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (150 << 20, 150 << 20))

    endless = f"""seq -f '{{"op":"add_node","id":"{"x" * 2000}%.0f"}}' 1000000 | "$@" """
    done = subprocess.run(
        ["bash", "-c", endless, "", *TSIM, *PAIR, "-"], capture_output=True, text=True, preexec_fn=limit
    )
    assert done.returncode == 2
    assert done.stderr.splitlines()[0].startswith("tsim: error: out of memory")
    assert "Traceback" not in done.stderr
