"""Runs the examples in the README and the manual."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.cli import ROOT, tsim
from tsim_stream import Matcher

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=page.name)
        for page in PAGES
        for block in re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    ]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda p: p.name
)
def test_python_examples(page):
    failed, attempted = doctest.testfile(str(page), module_relative=False, optionflags=doctest.ELLIPSIS)
    assert attempted
    assert not failed


@pytest.mark.parametrize("block", blocks("console"))
def test_console_examples(block, tmp_path):
    (tmp_path / "replay_data").symlink_to(ROOT / "replay_data")
    env = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, expected = example.replace("\\\n", "").split("\n", 1)
        done = subprocess.run(["bash", "-c", command], cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.stdout + done.stderr == expected


@pytest.mark.parametrize("block", blocks("cypher"))
def test_patterns_parse(block):
    assert Matcher({"example": block}).matches("example")


@pytest.mark.parametrize("block", blocks("jsonl"))
def test_logs_replay(block):
    assert tsim("replay", "-p", "MATCH (a)", "-", stdin=block.encode())[0]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
