"""Feeds blocks of updates to a matcher, and traces a refusal back to its line."""

from collections.abc import Iterable, Iterator

from tsim_stream import Event, Matcher, Update, UpdateError

from .errors import InputError
from .jsonl import Block

Step = tuple[list[Update], list[Event]]
"""Some updates that have been applied, and their events."""


def feed(matcher: Matcher, blocks: Iterable[Block], batch: int) -> Iterator[Step]:
    """Everything before a bad record is applied and yielded before the error is raised."""
    return _one_by_one(matcher, blocks) if batch == 1 else _in_batches(matcher, blocks, batch)


def _one_by_one(matcher: Matcher, blocks: Iterable[Block]) -> Iterator[Step]:
    for block in blocks:
        try:
            events = matcher.apply_each(block.updates)
        except UpdateError as error:
            good = block.updates[: error.index]
            yield good, error.events
            raise InputError.at(block.source, block.lines[len(good)], error.cause) from None
        yield block.updates, events


def _in_batches(matcher: Matcher, blocks: Iterable[Block], size: int) -> Iterator[Step]:
    for updates, places in _batches(blocks, size):
        try:
            events = matcher.apply_batch(updates)
        except UpdateError as error:
            good = updates[: error.index]
            yield good, matcher.apply_batch(good)
            raise InputError.at(*places[len(good)], error.cause) from None
        yield updates, events


def _batches(blocks: Iterable[Block], size: int) -> Iterator[tuple[list[Update], list[tuple[str, int]]]]:
    updates: list[Update] = []
    places: list[tuple[str, int]] = []
    try:
        for block in blocks:
            for update, line in zip(block.updates, block.lines, strict=True):
                updates.append(update)
                places.append((block.source, line))
                if len(updates) == size:
                    yield updates, places
                    updates, places = [], []
    except InputError:
        yield updates, places
        raise
    yield updates, places
