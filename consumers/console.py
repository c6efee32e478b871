"""Results to standard output; progress, warnings and summaries to standard error."""

import sys
import time
from collections.abc import Callable, Sequence

import msgspec

from tsim_stream import Matcher

_ENCODER = msgspec.json.Encoder()
_REMEMBERED = 10_000


class Console:
    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._on_terminal = sys.stderr.isatty()
        self._interval = 0.25 if self._on_terminal else 10.0
        self._started = self._last_progress = time.monotonic()
        self._progress_shown = False
        self._warned: set[str] = set()

    def results(self, records: Sequence[object], write: Callable[[bytes], None] | None = None) -> None:
        """Writes JSON Lines, and flushes them for whoever is waiting."""
        if records:
            (write or self.write)(_ENCODER.encode_lines(records))

    def write(self, data: bytes) -> None:
        self.clear_progress()
        unwritten = memoryview(data)
        while unwritten:  # unbuffered, as under python -u, a write may be partial
            unwritten = unwritten[sys.stdout.buffer.write(unwritten) :]
        sys.stdout.buffer.flush()

    def say(self, message: str) -> None:
        self.clear_progress()
        if not message.isprintable():  # it may quote the input, which must not drive the terminal
            message = "".join(
                char if char.isprintable() or char == "\n" else ascii(char)[1:-1] for char in message
            )
        print(f"tsim: {message}", file=sys.stderr, flush=True)

    def warn(self, message: str) -> None:
        """Each thing is said once."""
        if message not in self._warned:
            if len(self._warned) > _REMEMBERED:
                self._warned.clear()
            self._warned.add(message)
            self.say(f"warning: {message}")

    def note(self, message: str) -> None:
        if not self._quiet:
            self.say(message)

    def progress(self, matcher: Matcher) -> None:
        now = time.monotonic()
        if self._quiet or now - self._last_progress < self._interval:
            return
        self._last_progress = now
        updates = matcher.stats.updates
        message = f"{updates:,} updates so far, {updates / (now - self._started):,.0f} a second"
        if self._on_terminal:
            print(f"\r{message}\x1b[K", end="", file=sys.stderr, flush=True)
            self._progress_shown = True
        else:
            self.say(message)

    def clear_progress(self) -> None:
        if self._progress_shown:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            self._progress_shown = False

    def summary(self, matcher: Matcher, outcome: str) -> None:
        if self._quiet:
            return
        stats = matcher.stats
        self.say(f"{stats.updates:,} updates in {time.monotonic() - self._started:.2f} s: {outcome}")
        absent = f"; {stats.absent_removals:,} removals found nothing" if stats.absent_removals else ""
        self.say(f"graph: {stats.nodes:,} nodes, {stats.edges:,} edges{absent}")
        self.say(
            f"work: {stats.pairs_revalidated:,} pairs re-validated, {stats.edges_read:,} edges read, "
            f"{stats.matchings_repaired:,} matchings repaired"
        )
