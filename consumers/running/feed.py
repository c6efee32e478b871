"""Feeds updates to a matcher, and traces a refusal back to its record.

A bad record that is skipped keeps its position. One that stops the run does so after everything
before it has been applied and yielded.
"""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from tsim_stream import Event, Matcher, UpdateError
from tsim_stream.tables.block import NOTHING, joined

from ..errors import InputError
from ..items import Bad, Run, Updates
from .refusals import refusals
from .rejects import Rejects


class Step(NamedTuple):
    """Some updates that have been applied, and their events."""

    how: Literal["each", "batch", "load"]
    updates: Run
    events: list[Event]
    cut_short: bool = False
    """A batch or a load that a bad record ended early. The error follows."""


class Feed:
    def __init__(self, matcher: Matcher, rejects: Rejects, batch: int, max_jump: str | None = None) -> None:
        self._max_jump = max_jump
        self._matcher, self._rejects, self._batch = matcher, rejects, batch
        self._held: list[Updates] = []
        self._count = 0

    def updates(self, items: Iterable[Updates | Bad]) -> Iterator[Step]:
        """An unfilled batch is held for the next call, or for `flush`."""
        for item in items:
            if isinstance(item, Bad):
                yield from self._bad(item)
            elif self._batch == 1:
                yield from self._each(item)
            else:
                yield from self._hold(item)

    def load(self, items: Iterable[Updates | Bad]) -> Iterator[Step]:
        """A starting graph, in one piece. No batch may be held."""
        held = []
        for item in items:
            if isinstance(item, Bad):
                self._rejects.take(item)
            elif len(item.run):
                held.append(item)
        self._held = held
        yield from self.flush("load")

    def flush(self, how: Literal["batch", "load"] = "batch") -> Iterator[Step]:
        held, self._held, self._count = self._held, [], 0
        run = joined([item.run for item in held])
        apply = self._matcher.load if how == "load" else self._matcher.apply_batch
        while len(run):
            try:
                events = apply(run)
            except UpdateError as error:
                first = {error.index or 0: error.cause}
                found = refusals(run, self._matcher.stats.clock, None if how == "load" else self._max_jump)
                run = list(run)
                for at, cause in sorted((dict(found) | first).items()):
                    try:
                        self._rejects.take(_bad_among(held, at, cause))
                    except InputError:
                        yield Step(how, run[:at], apply(run[:at]), cut_short=True)
                        raise
                    run[at] = NOTHING
            else:
                yield Step(how, run, events)
                return

    def _bad(self, bad: Bad) -> Iterator[Step]:
        self._rejects.take(bad)
        yield from self._hold(Updates([NOTHING], lambda _, __: bad))

    def _hold(self, item: Updates) -> Iterator[Step]:
        start = 0
        while start < len(item.run):
            end = min(len(item.run), start + self._batch - self._count)
            self._held.append(item.part(start, end))
            self._count, start = self._count + end - start, end
            if self._count == self._batch:
                yield from self.flush()

    def _each(self, item: Updates) -> Iterator[Step]:
        start = 0
        while len(run := item.run[start:] if start else item.run):
            try:
                events = self._matcher.apply_each(run)
            except UpdateError as error:
                good = run[: error.index]
                yield Step("each", good, error.events)
                yield from self._bad(item.bad(start + len(good), error.cause))
                start += len(good) + 1
            else:
                yield Step("each", run, events)
                return


def _bad_among(items: list[Updates], index: int, cause: str) -> Bad:
    for item in items:
        if index < len(item.run):
            break
        index -= len(item.run)
    return item.bad(index, cause)
