"""Decides in which order a shard's partitions are applied.

Without a window any order will do. With one, a fast partition must not push the clock past a slow
one's records, so the partitions are merged by time: nothing is let through while some partition has
no record waiting, unless that partition is idle, which is to say read to its end and silent for a while.
"""

import heapq
import math
import time
from collections import deque
from collections.abc import Callable

from kafka import TopicPartition

from tsim_stream import Update

from ..items import RecordError
from ..running.merge import time_of
from .batches import Record

Decoded = tuple[Record, Update | RecordError]
"""A Kafka record, and what it says."""


class Merge:
    def __init__(self, partitions: list[TopicPartition], by_time: bool, idle_after: float) -> None:
        self.waiting: dict[TopicPartition, deque[Decoded]] = {partition: deque() for partition in partitions}
        self._by_time = by_time and len(partitions) > 1
        self._idle_after = idle_after
        self._heard = dict.fromkeys(partitions, time.monotonic())

    def add(
        self, partition: TopicPartition, records: list[Record], updates: list[Update | RecordError]
    ) -> None:
        self.waiting[partition].extend(zip(records, updates, strict=True))
        self._heard[partition] = time.monotonic()

    def take(self, limit: int, is_read_to_the_end: Callable[[TopicPartition], bool]) -> list[Decoded]:
        if not self._by_time:
            queue = max(self.waiting.values(), key=len)
            return [queue.popleft() for _ in range(min(limit, len(queue)))]
        quiet_since = time.monotonic() - self._idle_after
        holding = {p for p, heard in self._heard.items() if heard > quiet_since or not is_read_to_the_end(p)}
        if any(not self.waiting[partition] for partition in holding):
            return []
        heads = [(_time(queue[0][1]), partition) for partition, queue in self.waiting.items() if queue]
        heapq.heapify(heads)
        taken: list[Decoded] = []
        while heads and len(taken) < limit:
            partition = heads[0][1]
            queue = self.waiting[partition]
            taken.append(queue.popleft())
            if queue:
                heapq.heapreplace(heads, (_time(queue[0][1]), partition))
            elif partition in holding:
                break
            else:
                heapq.heappop(heads)
        return taken


def _time(update: Update | RecordError) -> float:
    return -math.inf if isinstance(update, RecordError) else time_of(update)
