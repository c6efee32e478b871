"""The measures of whole processes, with their events written to a file."""

import sys
from collections.abc import Iterator
from pathlib import Path

from . import payments
from .peers import rapidflow
from .table import Row, Skipped
from .timing import Command, limited, median_seconds, peak_bytes, replay
from .workloads import BRANCHED, PATTERNS, Workloads, in_mode

JSON_LOOP = "import json, sys\nfor line in open(sys.argv[1]): json.loads(line)"
TRIANGLE = PATTERNS["triangle"]
_MODES = ("TRIPLE", "EXACT")


def against_json(logs: Workloads, rounds: int) -> Iterator[Row]:
    commands: dict[str, Command] = {"json": [sys.executable, "-c", JSON_LOOP, logs.social()]}
    seconds = median_seconds(
        commands | {name: replay(PATTERNS[name], logs.social()) for name in PATTERNS}, rounds
    )
    for name in PATTERNS:
        yield Row(f"Replay, {name}", seconds[name], "a bare `json.loads` loop", seconds["json"], 0.45)


def real_records(logs: Workloads, rounds: int) -> Iterator[Row]:
    files = payments.files(logs)
    flags: Command = ["--nodes", files / "nodes.csv", "--window", "7d"]
    forms = {"JSON Lines": "payments.jsonl", "CSV": "payments.csv", "Parquet": "payments.parquet"}
    commands = {form: replay(payments.LARGE, *flags, files / name) for form, name in forms.items()}
    commands["nested"] = replay(
        payments.LARGE, *flags, "--map", files / "nested.toml", files / "nested.jsonl"
    )
    for name in ("payments.jsonl", "nested.jsonl"):
        commands[name] = [sys.executable, "-c", JSON_LOOP, files / name]
    seconds = median_seconds(commands, rounds)
    for form in forms:
        yield Row(
            f"Payments from {form}", seconds[form], "a bare `json.loads` loop", seconds["payments.jsonl"], 0.6
        )
    yield Row(
        "Payments as nested rows, by a mapping",
        seconds["nested"],
        "a bare `json.loads` loop",
        seconds["nested.jsonl"],
        1,
    )


def questions(logs: Workloads, rounds: int) -> Iterator[Row]:
    files = payments.files(logs)
    flags: Command = ["--nodes", files / "nodes.csv", "--window", "7d", files / "payments.jsonl"]
    patterns = {"large": payments.LARGE, **payments.QUESTIONS}
    seconds = median_seconds({name: replay(text, *flags) for name, text in patterns.items()}, rounds)
    for name in payments.QUESTIONS:
        yield Row(f"Payments, {name}", seconds[name], "the triangle", seconds["large"], 3)


def timed_searches(logs: Workloads, rounds: int) -> Iterator[Row]:
    files = payments.files(logs)
    flags: Command = ["--nodes", files / "nodes.csv", "--window", "7d", files / "payments.csv"]
    patterns = {"large": payments.LARGE, **payments.TIMED}
    seconds = median_seconds({name: replay(text, *flags) for name, text in patterns.items()}, min(rounds, 3))
    for name in payments.TIMED:
        yield Row(
            f"Payments, {name}",
            seconds[name],
            "the triangle",
            seconds["large"],
            2 if name == "pass_on" else 10,
        )


def exact(logs: Workloads, rounds: int) -> Iterator[Row]:
    for name, text in (PATTERNS | BRANCHED).items():
        seconds = median_seconds(
            {mode: replay(in_mode(mode, text), logs.social()) for mode in _MODES}, rounds
        )
        yield Row(f"EXACT {name}", seconds["EXACT"], "TRIPLE", seconds["TRIPLE"], 3)


def locality(logs: Workloads, rounds: int, limit: float) -> Iterator[Row]:
    """The whole log is replayed once, for at most `limit` seconds."""
    plain, local = (in_mode(mode, PATTERNS["diamond"]) for mode in ("TRIPLE", "TRIPLE LOCAL"))
    start = logs.start_of_social(logs.scaled(180_000))
    seconds = median_seconds({text: replay(text, start) for text in (plain, local)}, rounds)
    yield Row(
        f"Local diamond, first {logs.scaled(180_000):,} records", seconds[local], "TRIPLE", seconds[plain], 10
    )
    taken, stopped_at = limited(replay(local, logs.social()), limit)
    measure = "Local diamond, whole log" + (
        f" (stopped unfinished, after update {stopped_at:,})" if stopped_at else ""
    )
    yield Row(measure, taken, "TRIPLE", median_seconds({"": replay(plain, logs.social())}, 1)[""])


def payment_memory(logs: Workloads) -> Iterator[Row]:
    """What the later three quarters add to the peak. Under the window that is to be nothing."""
    files = payments.files(logs)
    lines = (files / "payments.csv").read_bytes().splitlines(keepends=True)
    (files / "first.csv").write_bytes(b"".join(lines[: len(lines) // 4]))
    further = len(lines) - len(lines) // 4
    for measure, flags, budget in [
        ("Each further payment", [], 200),
        ("The same under a window", ["--window", "1d"], 10),
    ]:
        first, whole = (
            peak_bytes(replay(payments.ALL_PROPERTIES, "--nodes", files / "nodes.csv", *flags, files / name))
            for name in ("first.csv", "payments.csv")
        )
        yield Row(measure, max(whole - first, further) / further, "the budget", budget, 1, "B")


def against_rapidflow(logs: Workloads, rounds: int, binary: Path | None) -> Iterator[Row | Skipped]:
    if binary is None:
        yield Skipped("Undirected replay", "give the path of RapidFlow's binary")
        return
    patterns = {name: text.replace("-->", "--").replace("<--", "--") for name, text in PATTERNS.items()}
    for name, theirs in rapidflow.commands(binary, logs.undirected(), patterns).items():
        ours = {
            mode: replay(in_mode(mode, patterns[name]), "--undirected", logs.undirected()) for mode in _MODES
        }
        once = median_seconds({"theirs": theirs}, 1)
        stopped = once["theirs"] > rapidflow.TIME_LIMIT
        seconds = once | median_seconds(ours if stopped else ours | {"theirs": theirs}, rounds)
        beside = "RapidFlow, counting embeddings" + " (stopped unfinished)" * stopped
        yield Row(f"Undirected replay, {name}", seconds["TRIPLE"], beside, seconds["theirs"], 1.5)
        yield Row(f"Undirected EXACT {name}", seconds["EXACT"], beside, seconds["theirs"], 1.5)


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
