"""Runs the examples in the README and the manual."""

import doctest
import re

import pytest

from tests.support.cli import ROOT, shown_by, tsim
from tests.support.pages import ACTIVATED, PAGES, README, blocks
from tsim_consumers.mapping.file import Mapping
from tsim_consumers.settings import Reading
from tsim_stream import Matcher

TUTORIAL = ROOT / "docs/tutorial.md"


def every(language):
    return [pytest.param(text, id=page.name) for page in PAGES for _, text in blocks(page, language)]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console", "python")], ids=lambda p: p.name
)
def test_a_page_can_be_followed_on_a_terminal(page, tmp_path, monkeypatch):
    """In one folder: its commands in order, then its Python. `...` stands for any text."""
    (tmp_path / "replay_data").symlink_to(ROOT / "replay_data")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page, "console", *["sh"] * (page == TUTORIAL)):
        sessions = re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:]
        for command, expected in (
            [(text, "")] if language == "sh" else [one.split("\n", 1) for one in sessions]
        ):
            shown = shown_by(["bash", "-ec", command], tmp_path, NO_COLOR="1", **ACTIVATED)
            assert re.fullmatch(
                ".*".join(map(re.escape, re.split(r"(?m)^ +\.\.\.\n|\.\.\.", expected))), shown, re.S
            ), shown
    failed, attempted = doctest.testfile(str(page), module_relative=False, optionflags=doctest.ELLIPSIS)
    assert not failed
    assert attempted >= len(blocks(page, "python"))


@pytest.mark.parametrize("page", [README, TUTORIAL], ids=lambda page: page.name)
def test_no_block_escapes_these_tests(page):
    """The README's `sh` blocks install things, so `test_packaging.py` runs those."""
    assert {language for language, _ in blocks(page)} <= {"console", "cypher", "python", "sh"}
    assert not re.search(r"\n\n    \S", re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL))


def test_the_readme_shows_the_pattern_that_it_runs():
    assert blocks(README, "cypher")[0][1] in (ROOT / "replay_data/ring.tsim").read_text()


@pytest.mark.parametrize("block", every("cypher"))
def test_patterns_parse(block):
    assert Matcher({"example": block}).matches("example")


@pytest.mark.parametrize("block", every("toml"))
def test_mappings_parse(block, tmp_path):
    (tmp_path / "m.toml").write_text(block)
    assert Mapping.read(str(tmp_path / "m.toml"), [], Reading()).rules


@pytest.mark.parametrize("block", every("jsonl"))
def test_logs_replay(block):
    assert tsim("replay", "-p", "MATCH (a)", "-", stdin=block.encode())[0]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
