"""The measures of `--shards`, on a local cluster. As a module, it is one replay that reports on itself."""

import json
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from . import payments
from .table import Row, Skipped
from .timing import Command, median_seconds, replay
from .workloads import PATTERNS, Workloads

_BATCH = 50_000


class Usage(NamedTuple):
    peak: int
    cpu: float
    worker_peak: int = 0
    """Of the largest."""
    workers_cpu: float = 0
    exchanges: int = 0
    bytes_sent: int = 0
    updates: int = 0


def measures(logs: Workloads, rounds: int) -> Iterator[Row | Skipped]:
    if find_spec("distributed") is None or sys.platform != "linux":
        yield Skipped("Shards", "they are measured on Linux, with the extra cluster")
        return
    yield from _speed(logs, rounds)
    yield from _memory(logs)


def _speed(logs: Workloads, rounds: int) -> Iterator[Row]:
    files = payments.files(logs)
    inputs: Command = ["--nodes", files / "nodes.csv", "--window", "7d", files / "payments.jsonl"]
    commands = {str(shards): _replay(payments.LARGE, shards, *inputs) for shards in (0, 2)}
    seconds = median_seconds(commands, rounds)
    yield Row("Payments, 2 shards", seconds["2"], "one process", seconds["0"], 2)
    for shards in (2, 8):
        usage = _usage(_replay(payments.LARGE, shards, *inputs))
        batches = -(-usage.updates // _BATCH)
        yield Row(f"Exchanges, {shards} shards", usage.exchanges, "batches", batches, None, "")
        yield Row("Bytes sent, both ways", usage.bytes_sent, "updates", usage.updates, None, "")
        yield Row("The coordinator's CPU time", usage.cpu, "all CPU time", usage.cpu + usage.workers_cpu)


def _memory(logs: Workloads) -> Iterator[Row]:
    """Each above its size on a log of ten lines."""
    small, large = logs.scaled(1_000_000), logs.scaled(10_000_000)
    idle_whole, whole, idle, less, sharded = (
        _usage(_replay(PATTERNS["triangle"], shards, log))
        for shards, log in [
            (0, logs.ten_lines()),
            (0, logs.power_law(large)),
            (8, logs.ten_lines()),
            (8, logs.power_law(small)),
            (8, logs.power_law(large)),
        ]
    )
    yield Row(
        f"Power law, {large:,} edges: the largest of 8 workers, above idle",
        max(sharded.worker_peak - idle.worker_peak, 1),
        "one process, above idle",
        max(whole.peak - idle_whole.peak, 1),
        0.4,
        "B",
    )
    yield Row("The coordinator's peak memory", sharded.peak, f"at {small:,} edges", less.peak, None, "B")


def _replay(pattern: str, shards: int, *arguments: str | Path) -> Command:
    return replay(pattern, f"--batch={_BATCH}", *[f"--shards={shards}"] * bool(shards), *arguments)


def _usage(command: Command) -> Usage:
    ours = [sys.executable, "-m", __name__, *command[3:]]
    done = subprocess.run(ours, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=True)
    return Usage(*json.loads(done.stderr.splitlines()[-1]))


def _own_usage() -> tuple[int, float]:
    """`getrusage` would count the parent's peak too."""
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return int(peak) << 10, time.process_time()


def _report(job: Any, _: str) -> None:
    usage = Usage(*_own_usage())
    if coordinator := getattr(job.matcher, "_coordinator", None):
        peaks, seconds = zip(*coordinator.transport._client.run(_own_usage).values(), strict=True)
        counts = coordinator.exchanges, coordinator.bytes_sent, job.matcher.stats.updates
        usage = Usage(*usage[:2], max(peaks), sum(seconds), *counts)
    print(json.dumps(usage), file=sys.stderr)


if __name__ == "__main__":
    from tsim_consumers.cli import main

    with patch("tsim_consumers.running.job.Job.finish", _report):
        sys.exit(main())
