"""Small files in forms that users have, as they are and as spreadsheets and Windows save them."""

import gzip
import json

import pytest

from tests.support.cli import ROOT, run

CASES = [json.loads(line) for line in (ROOT / "tests/support/files.jsonl").read_text().splitlines()]
FORMS = {
    "clean": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unended": lambda text: text.rstrip("\n").encode(),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_case(case, form, tmp_path):
    files = {name: FORMS[form](text) for name, text in case["files"].items()}
    is_refused = case["name"] == "DOT"
    found, said = run(tmp_path, files, "match", "-p", case["pattern"], *case["args"], status=2 * is_refused)
    if is_refused:
        assert case["or_says"] in said
    else:
        assert sorted({line["node"] for line in found}) == case["nodes"]
