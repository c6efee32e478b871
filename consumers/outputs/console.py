"""Results to standard output; progress, warnings and summaries to standard error."""

import sys
import time
from collections.abc import Mapping, Sequence

import msgspec

from tsim_stream import Event, Explanation, Matcher

from . import terminal

_REMEMBERED = 10_000

json_lines = msgspec.json.Encoder().encode_lines


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


class Console:
    """Results are for a person if they go to a terminal, and otherwise JSON Lines."""

    def __init__(self, quiet: bool, json: bool = False) -> None:
        self._quiet = quiet
        self._readable = sys.stdout.isatty() and not json
        self._paint = terminal.Paint(sys.stdout)
        self._event_table = terminal.EventTable(self._paint)
        self._on_terminal = sys.stderr.isatty()
        self._interval = 0.25 if self._on_terminal else 10.0
        self._started = self._last_progress = time.monotonic()
        self._progress_shown = False
        self._warned: set[str] = set()

    def events(self, events: Sequence[Event]) -> None:
        if events:
            self.write(self._event_table.lines(events).encode() if self._readable else json_lines(events))

    def table(self, rows: Sequence[Mapping[str, object]]) -> None:
        if rows:
            self.write(terminal.table(rows, self._paint).encode() if self._readable else json_lines(rows))

    def explanation(self, heading: str, explanation: Explanation) -> None:
        self.write(terminal.explanation(heading, explanation, self._paint).encode())

    def write(self, data: bytes) -> None:
        """Flushes too, for whoever is waiting."""
        self.clear_progress()
        unwritten = memoryview(data)
        while unwritten:  # unbuffered, as under python -u, a write may be partial
            unwritten = unwritten[sys.stdout.buffer.write(unwritten) :]
        sys.stdout.buffer.flush()

    def say(self, message: str, style: terminal.Style | None = None) -> None:
        self.clear_progress()
        text = "tsim: " * bool(message) + "\n".join(map(terminal.inert, message.split("\n")))
        print(terminal.Paint(sys.stderr)(text, style), file=sys.stderr, flush=True)

    def error(self, message: str) -> None:
        self.say(f"error: {message}", "red")

    def warn(self, message: str) -> None:
        """Each thing is said once."""
        if message not in self._warned:
            if len(self._warned) > _REMEMBERED:
                self._warned.clear()
            self._warned.add(message)
            self.say(f"warning: {message}", "yellow")

    def note(self, message: str, style: terminal.Style | None = "dim") -> None:
        if not self._quiet:
            self.say(message, style)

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
        self.say(f"{counted(stats.updates, 'update')} in {time.monotonic() - self._started:.2f} s: {outcome}")
        absent = (
            f"; {counted(stats.absent_removals, 'removal')} found nothing" if stats.absent_removals else ""
        )
        self.note(f"graph: {counted(stats.nodes, 'node')}, {counted(stats.edges, 'edge')}{absent}")
        self.note(
            f"work: {stats.pairs_revalidated:,} pairs re-validated, {stats.edges_read:,} edges read, "
            f"{stats.matchings_repaired:,} matchings repaired"
        )
