"""What the page is given, against the reference."""

import subprocess
import tempfile
from pathlib import Path
from unittest.mock import patch

import msgspec
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cli import TSIM, edge, jsonl, tsim
from tests.support.scenes import scenes
from tests.support.shapes import shapes
from tsim_consumers.commands.arguments import parse_arguments
from tsim_consumers.commands.report import sections_of
from tsim_consumers.outputs.console import Console
from tsim_consumers.outputs.report import history
from tsim_consumers.outputs.report.history import History
from tsim_consumers.running.job import Job
from tsim_stream import AddEdge, Event, Matcher, RemoveEdge
from tsim_stream.reference import Reference


@settings(max_examples=settings().max_examples // 2)
@given(scenes(shapes(), st.sampled_from("uvwxyz")), st.data(), st.sampled_from([3, 1000]))
def test_each_moment_shows_the_match_graph_of_its_update(scene, data, stops):
    edges = [update for update in scene.updates if isinstance(update, AddEdge)]
    cut = data.draw(st.lists(st.sampled_from(edges), max_size=3)) if edges else []
    updates = scene.updates + [RemoveEdge(update.src, update.dst) for update in cut]
    text, undirected = scene.shape.text(), scene.shape.undirected
    with tempfile.TemporaryDirectory() as folder, patch.object(history, "MAX_STOPS", stops):
        Path(folder, "log.jsonl").write_bytes(msgspec.json.Encoder().encode_lines(updates))
        arguments = [
            "report",
            "-p",
            text,
            "-o",
            f"{folder}/page",
            f"{folder}/log.jsonl",
            *["--undirected"] * undirected,
        ]
        [section] = sections_of(Job(parse_arguments(arguments).settings, Console(quiet=True)))
    moments = {moment["update"]: moment for moment in section["moments"]}
    counts = {update: own for update, _, own in section["points"]}
    reference, before = Reference({"p": text}, undirected=undirected), None
    for position, update in enumerate(updates, 1):
        reference.apply(update)
        matches, match_edges = reference.result("p")
        if matches != before and any(matches.values()):
            assert counts[position] == tuple(map(len, matches.values()))
            assert position in moments or stops == 3
        before = matches
        if position in moments:
            cards = [section["cards"][index] for index in moments[position]["nodes"]]
            assert {
                role: {card["id"] for card in cards if role in dict(card["roles"])} for role in matches
            } == matches
            drawn = {(cards[src]["id"], cards[dst]["id"]) for src, dst in moments[position]["edges"]}
            assert drawn | {ends[::-1] for ends in drawn if undirected} == match_edges


def test_a_failed_run_leaves_what_was_there(tmp_path):
    page, log = tmp_path / "page.html", jsonl(edge("x", "y"))
    report = ["report", "-p", "MATCH (a)-->(b)", "-o", page, "-"]
    assert "<stdin>:2" in tsim(*report, stdin=log + b"{\n", status=2)[1]
    assert list(tmp_path.iterdir()) == []
    page.write_text("earlier")
    full_disk = subprocess.run(
        ["bash", "-c", 'ulimit -f 50; "$@"', "-", *TSIM, *report], input=log, capture_output=True
    )
    assert (full_disk.returncode, b"File too large" in full_disk.stderr) == (2, True)
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(page, "earlier")]
    tsim(*report, "--on-error", "skip", stdin=log + b"{\n{\n")
    assert page.read_text().startswith("<!doctype html>")
    assert "2 bad records were skipped" in page.read_text()


def test_the_chart_keeps_a_spike_of_one_role():
    chart = History(Matcher({"p": "MATCH (a)-->(b)"}), "p")
    changes = [("added", "b")] * 3 + [("added", "a"), ("removed", "a")] * 2000
    changes[2001:2001] = [("removed", "b"), ("added", "b")]
    for update, (change, role) in enumerate(changes, 1):
        chart.note(Event(pattern="p", change=change, role=role, node="x", update=update))
    points = chart.as_data(set())["points"]
    assert len(points) < 2500
    assert (2002, None, (0, 2)) in points


def test_the_page_and_the_rejects_cannot_share_a_new_file(tmp_path):
    flags = ["-o", tmp_path / "new", "--rejects", tmp_path / "." / "new"]
    assert "would overwrite" in tsim("report", "-p", "MATCH (a)", *flags, "-", status=2)[1]


def test_the_page_does_not_overwrite_a_log(tmp_path):
    log = tmp_path / "log.jsonl"
    log.write_bytes(jsonl(edge("x", "y")))
    assert "would overwrite an input" in tsim("report", "-p", "MATCH (a)", "-o", log, log, status=2)[1]
    assert log.read_bytes() == jsonl(edge("x", "y"))
