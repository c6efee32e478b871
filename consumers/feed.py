"""Feeds updates to a matcher, and traces a refusal back to its record.

A bad record that is skipped keeps its position. One that stops the run does so after everything
before it has been applied and yielded.
"""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from tsim_stream import Event, Matcher, Update, UpdateError

from .errors import InputError
from .inputs.items import NOTHING, Bad, Block
from .rejects import Rejects


class Step(NamedTuple):
    """Some updates that have been applied, and their events."""

    how: Literal["each", "batch", "load"]
    updates: list[Update]
    events: list[Event]
    cut_short: bool = False
    """A batch or a load that a bad record ended early. The error follows."""


class Feed:
    def __init__(self, matcher: Matcher, rejects: Rejects, batch: int) -> None:
        self._matcher, self._rejects, self._batch = matcher, rejects, batch
        self._held: list[Update] = []
        self._origins: list[tuple[Block, int] | None] = []

    def updates(self, items: Iterable[Block | Bad]) -> Iterator[Step]:
        """An unfilled batch is held for the next call, or for `flush`."""
        for item in items:
            if isinstance(item, Bad):
                yield from self._bad(item)
            elif self._batch == 1:
                yield from self._each(item)
            else:
                for index, update in enumerate(item.updates):
                    yield from self._hold(update, (item, index))

    def load(self, items: Iterable[Block | Bad]) -> Iterator[Step]:
        """A starting graph, in one piece. No batch may be held."""
        blocks = []
        for item in items:
            if isinstance(item, Bad):
                self._rejects.take(item)
            else:
                blocks.append(item)
        self._held = [update for block in blocks for update in block.updates]
        self._origins = [(block, index) for block in blocks for index in range(len(block.updates))]
        yield from self.flush("load")

    def flush(self, how: Literal["batch", "load"] = "batch") -> Iterator[Step]:
        updates, origins = self._held, self._origins
        self._held, self._origins = [], []
        apply = self._matcher.load if how == "load" else self._matcher.apply_batch
        while updates:
            try:
                events = apply(updates)
            except UpdateError as error:
                at = error.index or 0
                origin = origins[at]
                assert origin is not None
                try:
                    self._rejects.take(origin[0].bad(origin[1], error.cause))
                except InputError:
                    yield Step(how, updates[:at], apply(updates[:at]), cut_short=True)
                    raise
                updates[at] = NOTHING
            else:
                yield Step(how, updates, events)
                return

    def _bad(self, bad: Bad) -> Iterator[Step]:
        self._rejects.take(bad)
        yield from self._hold(NOTHING, None)

    def _hold(self, update: Update, origin: tuple[Block, int] | None) -> Iterator[Step]:
        self._held.append(update)
        self._origins.append(origin)
        if len(self._held) == self._batch:
            yield from self.flush()

    def _each(self, block: Block) -> Iterator[Step]:
        start = 0
        while updates := block.updates[start:]:
            try:
                events = self._matcher.apply_each(updates)
            except UpdateError as error:
                good = updates[: error.index]
                yield Step("each", good, error.events)
                yield from self._bad(block.bad(start + len(good), error.cause))
                start += len(good) + 1
            else:
                yield Step("each", updates, events)
                return
