"""Times whole processes."""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

Command = Sequence[str | Path]

# A child's peak memory starts from its parent's, so a small process must stand between.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def replay(pattern: str, *arguments: str | Path) -> Command:
    return [sys.executable, "-m", "tsim_consumers", "replay", "-q", "-p", pattern, *arguments]


def median_seconds(
    commands: Mapping[str, Command], rounds: int, outputs: dict[str, bytes] | None = None
) -> dict[str, float]:
    """The commands take turns, so that a slow spell of the machine hits them all. Output goes to a file, and
    from there to `outputs`."""
    taken: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            with tempfile.TemporaryFile() as output:
                start = time.perf_counter()
                done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True)
                taken[name].append(time.perf_counter() - start)
                if outputs is not None:
                    output.seek(0)
                    outputs[name] = output.read()
            if done.returncode:
                sys.exit(f"{' '.join(map(str, command)):.200} failed:\n{done.stderr}")
    return {name: statistics.median(times) for name, times in taken.items()}


def limited(command: Command, limit: float) -> tuple[float, int | None]:
    """The seconds that a replay took and, if it had to be stopped, the position of its last event."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        try:
            subprocess.run(command, stdout=output, timeout=limit, check=True)
        except subprocess.TimeoutExpired:
            output.seek(0)
            return limit, max(map(int, re.findall(rb'"update":(\d+)', output.read())), default=1)
        return time.perf_counter() - start, None


def peak_bytes(command: Command) -> int:
    return int(subprocess.check_output([sys.executable, "-c", _PEAK, *command]))
