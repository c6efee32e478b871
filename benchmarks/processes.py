"""The measures of whole processes, with their events written to a file."""

import sys
from collections.abc import Iterator
from pathlib import Path

from .peers import rapidflow
from .table import Row, Skipped
from .timing import Command, median_seconds, peak_bytes, replay
from .workloads import PATTERNS, Workloads

JSON_LOOP = "import json, sys\nfor line in open(sys.argv[1]): json.loads(line)"
TRIANGLE = PATTERNS["triangle"]


def against_json(logs: Workloads, rounds: int) -> Iterator[Row]:
    commands: dict[str, Command] = {"json": [sys.executable, "-c", JSON_LOOP, logs.social()]}
    seconds = median_seconds(
        commands | {name: replay(PATTERNS[name], logs.social()) for name in PATTERNS}, rounds
    )
    for name in PATTERNS:
        yield Row(f"Replay, {name}", seconds[name], "a bare `json.loads` loop", seconds["json"], 0.45)


def with_details(logs: Workloads, rounds: int) -> Iterator[Row]:
    pattern = TRIANGLE.replace("-->", "-[:PAID]->")
    ours = replay(pattern, "--window", str(logs.scaled(300_000)), logs.detailed())
    seconds = median_seconds(
        {"ours": ours, "json": [sys.executable, "-c", JSON_LOOP, logs.detailed()]}, rounds
    )
    measure = "Replay with long ids, properties and a window, triangle"
    yield Row(measure, seconds["ours"], "a bare `json.loads` loop", seconds["json"])


def against_rapidflow(logs: Workloads, rounds: int, binary: Path | None) -> Iterator[Row | Skipped]:
    if binary is None:
        yield Skipped("Undirected replay", "give the path of RapidFlow's binary")
        return
    patterns = {name: text.replace("-->", "--").replace("<--", "--") for name, text in PATTERNS.items()}
    for name, theirs in rapidflow.commands(binary, logs.undirected(), patterns).items():
        both = {"ours": replay(patterns[name], "--undirected", logs.undirected()), "theirs": theirs}
        seconds = median_seconds(both, 1)
        stopped = seconds["theirs"] > rapidflow.TIME_LIMIT
        seconds = seconds if stopped else median_seconds(both, rounds)
        beside = "RapidFlow, counting embeddings" + " (stopped unfinished)" * stopped
        yield Row(f"Undirected replay, {name}", seconds["ours"], beside, seconds["theirs"], 1.5)


def hubs(logs: Workloads, rounds: int) -> Iterator[Row]:
    small, large = logs.scaled(5_000), logs.scaled(50_000)
    for kind in ("matching", "unmatched", "scarce"):
        commands = {str(size): replay(PATTERNS["diamond"], logs.hub(size, kind)) for size in (small, large)}
        seconds = median_seconds(commands, rounds)
        yield Row(
            f"Hub of {large:,}, {kind}", seconds[str(large)], f"one of {small:,}", seconds[str(small)], 2
        )


def growth(logs: Workloads, rounds: int) -> Iterator[Row]:
    small, large = logs.scaled(1_000_000), logs.scaled(10_000_000)
    for name in ("triangle", "fork"):
        commands = {str(size): replay(PATTERNS[name], logs.power_law(size)) for size in (small, large)}
        seconds = median_seconds(commands, min(rounds, 3))
        measure = f"Power law, {large:,} edges, {name}"
        yield Row(measure, seconds[str(large)], f"{small:,} edges", seconds[str(small)], 15)
        yield Row("Its peak memory", peak_bytes(commands[str(large)]), "the budget", 600e6, 1, "B")


def idle_patterns(logs: Workloads, rounds: int) -> Iterator[Row]:
    others = [part for n in range(50) for part in ("-p", f"MATCH (a:X{n})-->(b:Y{n})-->(c:Z{n})-->(a)")]
    commands = {"one": replay(TRIANGLE, logs.social()), "many": replay(TRIANGLE, *others, logs.social())}
    seconds = median_seconds(commands, rounds)
    yield Row(
        "Triangle and 50 patterns on other labels", seconds["many"], "the triangle", seconds["one"], 1.2
    )


def tables(logs: Workloads, rounds: int) -> Iterator[Row]:
    nodes, edges = logs.as_tables(logs.social())
    commands = {"csv": replay(TRIANGLE, "--nodes", nodes, edges), "jsonl": replay(TRIANGLE, logs.social())}
    seconds = median_seconds(commands, rounds)
    yield Row("Replay from CSV, triangle", seconds["csv"], "from JSON Lines", seconds["jsonl"], 2)


def start_up(logs: Workloads, rounds: int) -> Iterator[Row]:
    commands = {"ours": replay(TRIANGLE, logs.ten_lines()), "nx": [sys.executable, "-c", "import networkx"]}
    seconds = median_seconds(commands, 3 * rounds)
    yield Row("Replay of ten lines", seconds["ours"], "`import networkx`", seconds["nx"], 1)
