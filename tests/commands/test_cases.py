"""Small scenarios with every expected event."""

import json

import pytest

from tests.support.cli import ROOT, jsonl, tsim
from tsim_stream import Matcher

FILES = [ROOT / "tests/support" / name for name in ("cases.jsonl", "questions.jsonl")]
CASES = [json.loads(line) for file in FILES for line in file.read_text().splitlines()]


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_case(case):
    arguments = ["-p", case["pattern"], *(["--window", case["window"]] if "window" in case else []), "-"]
    log = jsonl(*case["updates"])
    events, _ = tsim("replay", *arguments, stdin=log)
    found = [{key: event[key] for key in ("update", "change", "role", "node")} for event in events]
    roles = list(Matcher({"p": case["pattern"]}).matches("p"))  # the cases have them by name
    expected = sorted(
        case["events"], key=lambda own: (own["update"], own["change"] == "added", roles.index(own["role"]))
    )
    assert found == expected
    tsim("verify", "--every", 1, "--edges", *arguments, stdin=log)
