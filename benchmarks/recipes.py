"""Times every recipe of the manual, as it stands there, beside a plain replay and DuckDB's one answer."""

import json
import re
import sys
import tomllib
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from tsim_stream import Matcher

from . import domains
from .table import Row, Skipped
from .timing import Command, median_seconds, replay
from .workloads import Workloads

PLAIN = "MATCH (a)-->(b) RETURN a"
_HERE = Path(__file__).parent
_WEEK = 7 * 86_400


def written() -> dict[str, str]:
    """The patterns, by their questions."""
    page = (_HERE.parent / "docs/recipes.md").read_text()
    found = re.findall(r'(?ms)^\*\*(.*?)\*\*.*?(?:```cypher\n(.*?)```|: "(MATCH.*?)"\})', page)
    return {question: block or quoted for question, block, quoted in found}


def duckdb(nodes: Path, edges: Path, window: float, sql: str) -> Command:
    return [sys.executable, _HERE / "peers/duckdb_job.py", nodes, edges, str(window), sql]


def measures(logs: Workloads, rounds: int) -> Iterator[Row | Skipped]:
    about = tomllib.loads((_HERE / "recipes.toml").read_text())
    for question, text in written().items():
        name, sql = about[question]["log"], about[question].get("sql")
        (nodes, edges), window = domains.tables(logs, name), _WEEK * (name == "payments")
        flags: Command = ["--nodes", nodes, *(["--window", str(window)] if window else []), edges]
        commands = {"ours": replay(text, *flags), "plain": replay(PLAIN, *flags)}
        if sql and find_spec("duckdb"):
            commands["duckdb"] = duckdb(nodes, edges, window, sql)
        outputs: dict[str, bytes] = {}
        seconds = median_seconds(commands, min(rounds, 3), outputs)
        yield Row(question, seconds["ours"], "a plain replay", seconds["plain"], 10)
        if "duckdb" not in commands:
            yield Skipped("", "DuckDB is not installed" if sql else "there is no SQL for it")
        elif _at_the_end(text, outputs["ours"]) != {row[0] for row in json.loads(outputs["duckdb"])}:
            sys.exit(f"{question} DuckDB's answer is another")
        else:
            yield Row("", seconds["ours"], "DuckDB's one answer", seconds["duckdb"])


def _at_the_end(text: str, events: bytes) -> set[object]:
    role, nodes = next(iter(Matcher({"p": text}).matches("p"))), set[object]()
    for event in map(json.loads, events.splitlines()):
        nodes ^= {event["node"]} if event["role"] == role else set()
    return nodes
