"""`verify` must be able to fail: these tests tamper with the events on their way to it."""

import json

import msgspec
import pytest

from tests.support.cli import edge, jsonl, tsim
from tsim_consumers.cli import main
from tsim_stream import Matcher

PAIR = "MATCH (a)-->(b) RETURN a"
LOG = jsonl(*(edge(f"n{n}", "sink") for n in range(1, 101)))


def altered(event, **fields):
    return msgspec.structs.replace(event, **fields)


FAULTS = {
    "lost": (lambda event: [], "missing", "n37"),
    "invented": (lambda event: [event, altered(event, node="ghost")], "extra", "ghost"),
    "twice": (lambda event: [event, event], "repeated", "n37"),
    "again": (lambda event: [event, altered(event, node="n2")], "repeated", "n2"),
    "flicker": (lambda event: [event, altered(event, change="removed"), event], "repeated", "n37"),
    "unfounded": (
        lambda event: [event, altered(event, node="ghost", change="removed")],
        "unfounded",
        "ghost",
    ),
}


@pytest.mark.parametrize("every", [[], ["--every", "1"], ["--every", "30"], ["--every", "1000"]], ids=str)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_traced_to_its_update(fault, every, tmp_path, monkeypatch, capfd):
    tamper, problem, node = FAULTS[fault]
    honest = Matcher.apply_each

    def faulty(matcher, updates):
        return [
            out
            for event in honest(matcher, updates)
            for out in (tamper(event) if event.update == 37 else [event])
        ]

    monkeypatch.setattr(Matcher, "apply_each", faulty)
    (tmp_path / "log").write_bytes(LOG)
    assert main(["verify", "-p", PAIR, *every, str(tmp_path / "log")]) == 1
    out, errors = capfd.readouterr()
    expected = {"result": problem, "pattern": "pattern", "role": "a", "node": node, "update": 37}
    assert json.loads(out.splitlines()[0]) == expected
    assert "at update 37" in errors
    assert f"(a, '{node}')" in errors


def test_undirected_graphs_and_windows():
    log = jsonl(*(edge(n % 7, n * n % 11, ts=n) for n in range(60)))
    flags = ["--undirected", "--window", "9", "--edges", "-p", "MATCH STRONG (a)--(b)--(c)--(a)", "-"]
    assert {event["change"] for event in tsim("replay", *flags, stdin=log)[0]} == {"added", "removed"}
    assert tsim("verify", "--every", 1, *flags, stdin=log)[0][0]["result"] == "ok"


@pytest.mark.parametrize(
    ("flags", "checks"),
    [([], 8), (["--every", 30], 4), (["--every", 50], 2), (["--every", 30, "--batch", 45, "--edges"], 3)],
)
def test_checks_come_every_n_updates_and_at_the_end(flags, checks):
    assert tsim("verify", "-p", PAIR, *flags, "-", stdin=LOG)[0] == [
        {"result": "ok", "updates": 100, "checks": checks}
    ]
