"""Small scenarios with every expected event."""

import json

import pytest

from tests.support.cli import ROOT, jsonl, tsim

FILES = [ROOT / "tests/support" / name for name in ("cases.jsonl", "questions.jsonl")]
CASES = [json.loads(line) for file in FILES for line in file.read_text().splitlines() if "EXACT" not in line]


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_case(case):
    arguments = ["-p", case["pattern"], *(["--window", case["window"]] if "window" in case else []), "-"]
    log = jsonl(*case["updates"])
    events, _ = tsim("replay", *arguments, stdin=log)
    assert [{key: event[key] for key in ("update", "change", "role", "node")} for event in events] == case[
        "events"
    ]
    tsim("verify", "--every", 1, "--edges", *arguments, stdin=log)
