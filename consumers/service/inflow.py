"""Reads a worker's input partitions, and hands their records to its shards' merges.

Two things hold records back before that, and no offset is committed past them meanwhile: a schema registry
that is down, and a topic in which nothing has parsed yet.
"""

import time
from collections import deque
from collections.abc import Iterable

from kafka import TopicPartition

from tsim_stream.tables.block import NOTHING

from ..errors import InputError
from .batches import Record
from .context import Context
from .merge import Decoded
from .reader import Reader
from .shard import Shard
from .web import Unavailable

_MAX_WAITING = 50_000  # records of one partition; then it is paused
_FEW_BAD = 10  # so many may be mere poison, and a running service waits for a good one
_RETRY_SECONDS = 1.0


class Inflow:
    def __init__(self, context: Context, shards: Iterable[Shard]) -> None:
        self._context = context
        self._owner = {partition: shard for shard in shards for partition in shard.inputs}
        self._ends: dict[TopicPartition, int] = {}  # as of the last survey
        self.pause: str | None = None
        """Why nothing is being read."""
        self._retry_at = 0.0
        self._fetched: deque[list[Record]] = deque()
        self._doubted: dict[str, list[Decoded]] = {}  # by topic
        self._causes: dict[str, str] = {}
        for shard in set(self._owner.values()):
            shard.forget_waiting()
        offsets = {partition: shard.offsets[partition] for partition, shard in self._owner.items()}
        self._reader = Reader(context.cluster, offsets)

    def read(self, milliseconds: int) -> None:
        if not self._fetched:
            for partition, shard in self._owner.items():
                self._reader.hold(partition, shard.merge.waiting(partition) > _MAX_WAITING)
            self._fetched += filter(None, self._reader.poll(milliseconds).values())
        elif time.monotonic() < self._retry_at:
            time.sleep(milliseconds / 1000)
            return
        try:
            while self._fetched:
                partition = self._fetched[0][0].source
                for decoded in self._owner[partition].intakes[partition.topic].decode(self._fetched[0]):
                    self._hand_on(decoded)
                self._fetched.popleft()
        except Unavailable as error:
            if self.pause is None:
                self._context.console.say(f"waiting for {error}")
            self.pause, self._retry_at = str(error), time.monotonic() + _RETRY_SECONDS
            return
        if self.pause is not None:
            self._context.console.say("the schema registry answers again")
        self.pause = None
        self._refuse_what_never_parses()

    def survey(self) -> dict[TopicPartition, int]:
        """How many offsets each partition has yet to be applied."""
        self._ends = {p: held.stop for p, held in self._context.cluster.bounds(list(self._owner)).items()}
        return {p: max(self._ends[p] - shard.offsets[p], 0) for p, shard in self._owner.items()}

    def position(self, partition: TopicPartition) -> int:
        """All before it has been handed on."""
        return 0 if self._fetched or partition.topic in self._doubted else self._reader.position(partition)

    def is_read_to_the_end(self, partition: TopicPartition) -> bool:
        """What an open transaction of the producer's holds back counts as still to come."""
        if self._fetched or partition not in self._ends:
            return False
        return self._reader.position(partition) >= max(self._ends[partition], self._reader.end(partition))

    def close(self) -> None:
        self._reader.close()

    def _hand_on(self, decoded: Decoded) -> None:
        source, parsed = decoded.records[0].source, self._context.parsed
        if source.topic not in parsed and any(update != NOTHING for update in decoded.run):
            self._owner[source].intakes[source.topic].check(decoded)
            parsed.add(source.topic)
        is_undecided = source.topic not in parsed and source.topic not in self._causes
        if is_undecided and (cause := self._owner[source].intakes[source.topic].misfit(decoded)):
            self._causes[source.topic] = cause
        self._doubted.setdefault(source.topic, []).append(decoded)
        if source.topic in parsed or source.topic not in self._causes:
            for held in self._doubted.pop(source.topic):
                partition = held.records[0].source
                self._owner[partition].merge.add(partition, held)

    def _refuse_what_never_parses(self) -> None:
        for topic, doubted in self._doubted.items():
            count = sum(len(decoded.records) for decoded in doubted)
            if count <= _MAX_WAITING and not all(
                self.is_read_to_the_end(p) for p in self._owner if p.topic == topic
            ):
                continue
            if count > _FEW_BAD or self._context.settings.until_idle:
                raise InputError(
                    f"topic {topic}, {self._causes[topic]}\nNone of its first {count:,} records can be read, "
                    "so nothing has been committed past them. Mend the flags or the mapping, and run again; "
                    "if the records are at fault, one good record after them lets it go on"
                )
            self._context.console.warn(f"topic {topic}, {self._causes[topic]}. Waiting for a good record")
