"""Runs the benchmark suite, and prints one table. `docs/performance.md` describes the workloads."""

import argparse
import os
import platform
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

import tsim_stream

from . import calls, processes, recipes, shards, table
from .workloads import Workloads

MEASURES: dict[str, Callable[[Workloads, argparse.Namespace], Iterable[table.Row | table.Skipped]]] = {
    "payments": lambda logs, args: processes.real_records(logs, args.rounds),
    "memory": lambda logs, args: processes.payment_memory(logs),
    "replay": lambda logs, args: processes.against_json(logs, args.rounds),
    "questions": lambda logs, args: processes.questions(logs, args.rounds),
    "exact": lambda logs, args: processes.exact(logs, args.rounds),
    "time": lambda logs, args: processes.timed_searches(logs, args.rounds),
    "recipes": lambda logs, args: recipes.measures(logs, args.rounds),
    "snapml": lambda logs, args: calls.against_snap_ml(logs),
    "locality": lambda logs, args: processes.locality(logs, args.rounds, args.patience),
    "rapidflow": lambda logs, args: processes.against_rapidflow(logs, args.rounds, args.rapidflow),
    "pathway": lambda logs, args: calls.against_pathway(logs),
    "drasi": lambda logs, args: calls.against_drasi(logs),
    "scratch": lambda logs, args: calls.from_scratch(logs, args.rounds),
    "calls": lambda logs, args: calls.single_calls(logs),
    "hubs": lambda logs, args: processes.hubs(logs, args.rounds),
    "growth": lambda logs, args: processes.growth(logs, args.rounds),
    "shards": lambda logs, args: shards.measures(logs, args.rounds),
    "patterns": lambda logs, args: processes.idle_patterns(logs, args.rounds),
    "csv": lambda logs, args: processes.tables(logs, args.rounds),
    "start": lambda logs, args: processes.start_up(logs, args.rounds),
}


def main() -> None:
    args = _arguments()
    logs = Workloads(args.folder, args.snap, args.scale)
    with logs.social().open("rb") as lines:
        size = sum(1 for _ in lines)
    form = "compiled" if tsim_stream.COMPILED else "interpreted"
    print(f"Machine: {os.cpu_count()} cores of {_processor()}; Python {platform.python_version()}; {form}.")
    print(f"Log: {size:,} updates, {f'from {args.snap.name}' if args.snap else 'generated'}.")
    print(f"Method: a replay is a whole process, events written; the median of {args.rounds} runs in turns,")
    print(
        "or of at most 3 for the power law. Pathway, Drasi, Snap ML, updates and calls are timed "
        "in-process, once."
    )
    print(f"Ratio is ours over theirs, and Target the most it should be.\n\n{table.HEADER}")
    rows = []
    for name in args.only or MEASURES:
        for row in MEASURES[name](logs, args):
            print(table.line(row), flush=True)
            rows.append(row)
    if args.plot:
        from .plot import plot

        plot([row for row in rows if isinstance(row, table.Row)], args.plot)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--snap", type=_file, metavar="FILE", help="an edge list from SNAP, in place of the generated one")
    add("--rapidflow", type=_file, metavar="BINARY", help="the path of RapidFlow.out")
    add("--only", nargs="+", choices=MEASURES, metavar="MEASURE", help=f"some of: {', '.join(MEASURES)}")
    add("--rounds", type=int, default=5, choices=range(1, 100), metavar="N", help="default: 5")
    add("--scale", type=float, default=1, help="shrinks the generated logs, as in 0.01")
    add("--patience", type=float, default=600, metavar="SECONDS", help="for locality on the whole log")
    add("--folder", type=Path, default=Path("build/bench"), help="keeps the logs (default: build/bench)")
    add("--plot", type=Path, metavar="FILE.png", help="also draw the comparisons; needs matplotlib")
    return parser.parse_args()


def _file(text: str) -> Path:
    if not os.path.isfile(text):
        raise argparse.ArgumentTypeError(f"{text}: no such file")
    return Path(text).resolve()


def _processor() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.machine()


if __name__ == "__main__":
    main()
