"""Decides in which order a shard's partitions are applied.

Change feeds go in the order of their source's commits. Where there is a clock, other records go by their
times, so that a fast partition cannot push it past a slow one's. Otherwise any order will do.

Nothing is let through that another partition may yet have a record before, unless that one is idle: read
to its end, and silent for a while. A change waits that while itself, since the connector sends to several
partitions at once, and what it sent first may arrive last.
"""

import math
import time
from bisect import bisect_right
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from kafka import TopicPartition

from tsim_stream.tables.block import Block, joined, picked

from ..items import Run
from ..running.merge import times_of
from .batches import Record

Place = tuple[Any, ...]
"""A time in seconds, and whatever orders the records of one time."""
FIRST, _LAST = (-math.inf,), (math.inf,)


class Decoded(NamedTuple):
    """Kafka records, and the update that each stands for."""

    records: list[Record]
    run: Run
    places: list[Place] | None = None
    """None where any order will do."""
    ripe_at: float = 0.0
    """Until then it waits even for idle partitions."""
    lasts: list[Record] | None = None
    """If it has records of several partitions, the last of each."""

    def part(self, start: int, end: int | None) -> "Decoded":
        rows = slice(start, end)
        return Decoded(self.records[rows], self.run[rows], self.places and self.places[rows], self.ripe_at)


class Merge:
    def __init__(
        self, partitions: list[TopicPartition], by_time: bool, idle_after: float, limit: int
    ) -> None:
        """About `limit` records are let through at a time."""
        self._queues: dict[TopicPartition, deque[Decoded]] = {partition: deque() for partition in partitions}
        self._by_time, self._idle_after, self._limit = by_time, idle_after, limit
        self._heard = dict.fromkeys(partitions, time.monotonic())
        self._unordered: set[TopicPartition] = set()  # those whose last records had no places

    def add(self, partition: TopicPartition, decoded: Decoded) -> None:
        queue, places = self._queues[partition], decoded.places
        now = self._heard[partition] = time.monotonic()
        if len(self._queues) == 1:
            places = None
        elif places is None and self._by_time:
            places = list(zip(times_of(decoded.run)))
        if places is None:
            self._unordered.add(partition)
        else:
            self._unordered.discard(partition)
            latest = queue[-1].places[-1] if queue and queue[-1].places else FIRST
            places = [latest := own if own > latest else latest for own in places]  # each keeps its own order
        decoded = decoded._replace(places=places, ripe_at=now + self._idle_after if decoded.places else 0.0)
        size, limit = len(decoded.records), self._limit
        queue += (
            [decoded] if size <= limit else [decoded.part(at, at + limit) for at in range(0, size, limit)]
        )

    def waiting(self, partition: TopicPartition) -> int:
        return sum(len(decoded.records) for decoded in self._queues[partition])

    def is_quiet(self) -> bool:
        return (
            not any(self._queues.values()) and time.monotonic() > max(self._heard.values()) + self._idle_after
        )

    def take(self, is_read_to_the_end: Callable[[TopicPartition], bool]) -> Decoded | None:
        queues = [queue for queue in self._queues.values() if queue]
        if unordered := [queue for queue in queues if queue[0].places is None]:
            return max(unordered, key=len).popleft()
        horizon = self._horizon(is_read_to_the_end) if queues else FIRST
        taken = []
        for queue in queues:
            count = bisect_right(queue[0].places or (), horizon)
            if count == len(queue[0].records):
                taken.append(queue.popleft())
            elif count:
                taken.append(queue[0].part(0, count))
                queue[0] = queue[0].part(count, None)
        return _in_order(taken) if len(taken) > 1 else taken[0] if taken else None

    def _horizon(self, is_read_to_the_end: Callable[[TopicPartition], bool]) -> Place:
        """The latest place that nothing can come before any more."""
        now = time.monotonic()
        heads = [queue[0] for queue in self._queues.values() if queue]
        ripe = max((head.places[-1] for head in heads if head.places and head.ripe_at <= now), default=FIRST)
        horizon: Place = _LAST
        for partition, queue in self._queues.items():
            if queue or partition not in self._unordered:
                last = queue[0].places[-1] if queue and queue[0].places else FIRST
                is_silent = len(queue) < 2 and self._heard[partition] + self._idle_after <= now
                horizon = min(
                    horizon, max(last, ripe) if is_silent and is_read_to_the_end(partition) else last
                )
        return horizon


def _in_order(parts: list[Decoded]) -> Decoded:
    places = [place for part in parts for place in part.places or ()]
    records = [record for part in parts for record in part.records]
    order = sorted(range(len(places)), key=places.__getitem__)
    run = joined([part.run for part in parts])
    ordered = picked(run, order) if isinstance(run, Block) else list(map(run.__getitem__, order))
    return Decoded(list(map(records.__getitem__, order)), ordered, lasts=[part.records[-1] for part in parts])
