"""Runs the commands on a real pseudo-terminal."""

import json
import re
import shlex

import pytest

from tests.support.cli import ROOT, TSIM, edge, jsonl, shown_by
from tsim_consumers.commands.arguments import parse_arguments

PAIR = "MATCH (a)-->(b)"


def on_a_terminal(*args, **options):
    return shown_by([*TSIM, *args], ROOT, **options)


def plain(text):
    return re.sub(r"\x1b\[\d+m", "", text)


def test_events_are_a_coloured_table():
    log = jsonl(edge("x", "y", ts="2026-03-01T12:00:00Z"), {"op": "remove_node", "id": "y"})
    shown = on_a_terminal("replay", "-q", "-p", f"{PAIR} RETURN a", "--edges", "--witness", "-", stdin=log)
    assert plain(shown).splitlines() == [
        " UPDATE  TIME                 CHANGE     PATTERN  ROLE    NODE",
        "      1  2026-03-01 12:00:00  + added    pattern  a       x",
        "                                                            b: y",
        "      1  2026-03-01 12:00:00  + added    pattern  (edge)  x -> y",
        "      2  2026-03-01 12:00:00  - removed  pattern  a       x",
        "      2  2026-03-01 12:00:00  - removed  pattern  (edge)  x -> y",
    ]
    assert "\x1b[32m+ added\x1b[0m" in shown
    assert "\x1b[31m- removed\x1b[0m" in shown


def test_results_are_a_table_whose_columns_allow_for_wide_characters():
    shown = on_a_terminal("match", "-q", "-p", "MATCH (送信者)-->(b)", "-", stdin=jsonl(edge("x", "y")))
    assert plain(shown).splitlines() == ["PATTERN  ROLE    NODE", "pattern  送信者  x", "pattern  b       y"]


@pytest.mark.parametrize("env", [{"NO_COLOR": "1"}, {"TERM": "dumb"}], ids=str)
def test_colour_can_be_refused(env):
    shown = on_a_terminal("demo", **env)
    assert "+ added" in shown
    assert "\x1b" not in shown


@pytest.mark.parametrize("command", ["replay", "match", "verify", "explain --role a --node x"])
def test_json_can_be_asked_for(command):
    shown = on_a_terminal(*command.split(), "-q", "--json", "-p", PAIR, "-", stdin=jsonl(edge("x", "y")))
    assert [json.loads(line) for line in shown.splitlines()]


@pytest.mark.parametrize("command", ["replay --witness --edges", "match", "explain --role a --node x"])
def test_an_id_cannot_drive_the_terminal(command):
    log = jsonl(edge("x", "\x1b]0;title\x07\n\u202e"))
    shown = on_a_terminal(*command.split(), "-q", "-p", PAIR, "-", stdin=log, NO_COLOR="1")
    assert r"\x1b]0;title\x07\n\u202e" in shown
    assert all(line.isprintable() for line in shown.split("\n"))


@pytest.mark.parametrize(
    "command", ["", "replay", "match", "verify", "explain", "report", "kafka", "publish", "demo"]
)
def test_each_help_has_an_example_that_parses(command, capsys):
    with pytest.raises(SystemExit):
        parse_arguments([*command.split(), "--help"])
    program, *example = shlex.split(capsys.readouterr().out.split("\nexample:\n")[1].replace("\\\n", ""))
    assert (program, parse_arguments(example).command) == ("tsim", command or "demo")
