"""Small scenarios with every expected event."""

import json
import re

import pytest

from tests.support.cli import ROOT, jsonl, tsim

CASES = [json.loads(line) for line in (ROOT / "tests/support/cases.jsonl").read_text().splitlines()]
CASES = [
    case
    for case in CASES
    if "window" not in case and not re.search("DUAL|LOCAL|STRONG|SIMULATION|%|WHERE", case["pattern"])
]


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_case(case):
    arguments = ["-p", case["pattern"], "-"]
    log = jsonl(*case["updates"])
    events, _ = tsim("replay", *arguments, stdin=log)
    assert [{key: event[key] for key in ("update", "change", "role", "node")} for event in events] == case[
        "events"
    ]
    tsim("verify", "--every", 1, "--edges", *arguments, stdin=log)
