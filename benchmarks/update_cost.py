"""Compares the mean cost of an update with that of our own fastest from-scratch run.

    python -m benchmarks.update_cost -p PATTERN [--window SPAN] LOG...

It takes the flags of `tsim replay`. From scratch is `add_pattern` on a graph that is already built,
which leaves out reading and loading. It is timed at several points of the log, best of three at each.
"""

import statistics
import sys
import time

from tsim_consumers.commands.arguments import parse_arguments
from tsim_consumers.items import Updates
from tsim_consumers.outputs.console import Console
from tsim_consumers.running.job import Job
from tsim_stream import Matcher, Update

POINTS = 5


def from_scratch(graph_only: Matcher, text: str) -> float:
    start = time.perf_counter()
    graph_only.add_pattern("again", text)
    taken = time.perf_counter() - start
    graph_only.remove_pattern("again")
    return taken


def measure(text: str, updates: list[Update], job: Job) -> tuple[float, float]:
    """Seconds per update, and per from-scratch run."""
    matcher, graph_only = Matcher({"p": text}, **job.graph_options), Matcher({}, **job.graph_options)
    incremental, scratch = 0.0, []
    for point in range(POINTS):
        part = updates[len(updates) * point // POINTS : len(updates) * (point + 1) // POINTS]
        start = time.perf_counter()
        matcher.apply_each(part)
        incremental += time.perf_counter() - start
        graph_only.apply_each(part)
        scratch.append(min(from_scratch(graph_only, text) for _ in range(3)))
    return incremental / len(updates), statistics.mean(scratch)


def main() -> None:
    job = Job(parse_arguments(["replay", *sys.argv[1:]]).settings, Console(quiet=True))
    items = [item for log in job.logs for item in log.read()]
    updates = [update for item in items if isinstance(item, Updates) for update in item.run]
    for name, text in job.patterns.items():
        update, scratch = measure(text, updates, job)
        times = f"update {update * 1e6:.1f} us, from scratch {scratch * 1e3:.2f} ms"
        print(f"{name}: {times}, ratio 1/{scratch / update:,.0f}")


if __name__ == "__main__":
    main()
