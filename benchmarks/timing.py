"""Times whole processes."""

import statistics
import subprocess
import sys
import tempfile
import time

TSIM = [sys.executable, "-m", "tsim_consumers"]


def median_seconds(commands: dict[str, list[str]], rounds: int) -> dict[str, float]:
    """The commands take turns, so that a slow spell of the machine hits them all. Output goes to a file."""
    taken: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            with tempfile.TemporaryFile() as output:
                start = time.perf_counter()
                subprocess.run(command, stdout=output, check=True)
                taken[name].append(time.perf_counter() - start)
    return {name: statistics.median(times) for name, times in taken.items()}
