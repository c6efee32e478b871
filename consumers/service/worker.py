"""The service's main loop."""

import signal
import time
from collections import Counter
from contextlib import suppress
from typing import Any

from kafka import TopicPartition, errors

from ..errors import InputError
from .cluster import describe, is_lasting
from .intake import Intake
from .membership import Membership
from .reader import Reader
from .shard import Context, Shard

_APPLY_RECORDS = 2500
_MAX_WAITING = 50_000  # records of one partition; then it is paused
_SURVEY_SECONDS = 2.0
_MAX_BACKOFF_SECONDS = 5.0


class Worker:
    def __init__(self, context: Context, intakes: dict[str, Intake]) -> None:
        self._context, self._intakes = context, intakes
        self._settings, self._cluster, self._console = context.settings, context.cluster, context.console
        self._stopping = False
        self._shards: dict[int, Shard] = {}
        self._owner: dict[TopicPartition, Shard] = {}
        self._ends: dict[TopicPartition, int] = {}
        self._surveyed = -float("inf")
        self._standing_by = False
        self._failures = 0
        self._inputs = self._find_inputs()
        self._create_topics()
        self._reader: Reader | None = None
        self._membership = Membership(self._cluster, self._settings.group, self._settings.state_topic)

    def run(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._stop)
        try:
            while not self._turn_or_recover():
                pass
            for shard in self._shards.values():
                for matcher in [] if self._settings.graph_per_key else shard.graphs.matchers.values():
                    for warning in matcher.warnings():
                        self._console.warn(warning)
        finally:
            self._drop_all()
            with suppress(errors.KafkaError):
                self._membership.close()

    def _stop(self, number: int, frame: object) -> None:
        self._stopping = True
        signal.signal(number, signal.SIG_DFL)  # a second one is not waited on

    def _turn_or_recover(self) -> bool:
        """Whatever goes wrong, the shards are dropped, and come back from what Kafka has."""
        try:
            return self._turn()
        except errors.KafkaError as error:
            if is_lasting(error):
                raise
            self._drop_all()
            self._failures += 1
            self._context.metrics.failures.inc()
            self._context.metrics.healthy_at = -float("inf")
            self._console.say(f"recovering after: {describe(error)}")
            if not self._stopping:
                time.sleep(min(0.1 * 2 ** min(self._failures, 10), _MAX_BACKOFF_SECONDS))
            return self._stopping

    def _turn(self) -> bool:
        """Says whether it is time to stop."""
        given = self._membership.poll()
        if given is None:
            return self._stopping
        numbers, membership = given
        if self._stopping:
            for number in numbers & self._shards.keys():
                self._shards[number].commit(membership, wait=True)
                self._shards[number].finish(wait=True)
            return True
        self._adopt(numbers)
        self._read()
        for shard in self._shards.values():
            self._advance(shard, membership)
        if time.monotonic() - self._surveyed > _SURVEY_SECONDS:
            self._survey()
        return self._settings.until_idle and self._is_idle()

    def _find_inputs(self) -> list[list[TopicPartition]]:
        """By shard."""
        topics, found = self._settings.topics, self._cluster.existing(self._settings.topics)
        sizes = {topic: len(found[topic]["partitions"]) for topic in topics}
        if not self._settings.graph_per_key:
            return [[TopicPartition(topic, n) for topic in topics for n in range(sizes[topic])]]
        if len(set(sizes.values())) > 1:
            raise InputError(f"with --graph-per-key the topics need equal numbers of partitions, not {sizes}")
        return [[TopicPartition(topic, n) for topic in topics] for n in range(sizes[topics[0]])]

    def _create_topics(self) -> None:
        settings, cluster = self._settings, self._cluster
        forever = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
        for topic, partitions, configs in [
            (settings.output, -1, {}),
            (settings.dead_letters, -1, {}),
            (settings.state_topic, len(self._inputs), forever),
        ]:
            if cluster.ensure_topic(topic, partitions, **configs):
                self._console.note(f"created the topic {topic}")
        shards = len(cluster.existing([settings.state_topic])[settings.state_topic]["partitions"])
        if shards != len(self._inputs):
            raise InputError(
                f"group {settings.group} has {shards} shards, but this would make {len(self._inputs)}: "
                "--graph-per-key, and with it the number of partitions, cannot change; "
                "choose another --group"
            )

    def _adopt(self, numbers: frozenset[int]) -> None:
        """A shard that stays through a rebalance keeps its graph. Had another worker run it in between,
        its next commit would be fenced."""
        if numbers != self._shards.keys():
            self._reassign(numbers)
        if not numbers and not self._standing_by:
            self._console.note("standing by")
        self._standing_by = not numbers

    def _reassign(self, numbers: frozenset[int]) -> None:
        for number in self._shards.keys() - numbers:
            self._shards.pop(number).close()
            self._console.note(f"shard {number}: handed over")
        for number in sorted(numbers - self._shards.keys()):
            self._shards[number] = Shard(self._context, number, self._inputs[number])
        self._owner = {
            partition: shard for shard in self._shards.values() for partition in shard.merge.waiting
        }
        self._close_reader()
        self._surveyed = -float("inf")
        self._ends = {}
        for partition, shard in self._owner.items():
            shard.merge.waiting[partition].clear()
        if self._owner:
            self._reader = Reader(self._cluster, {p: shard.offsets[p] for p, shard in self._owner.items()})

    def _read(self) -> None:
        if self._reader is None:
            time.sleep(0.1)
            return
        for partition, shard in self._owner.items():
            self._reader.hold(partition, len(shard.merge.waiting[partition]) > _MAX_WAITING)
        busy = any(not shard.is_settled() for shard in self._shards.values())
        for partition, records in self._reader.poll(5 if busy else 50).items():
            self._owner[partition].merge.add(
                partition, records, self._intakes[partition.topic].decode(records)
            )

    def _advance(self, shard: Shard, membership: Any) -> None:
        while decoded := shard.merge.take(_APPLY_RECORDS, self._is_read_to_the_end):
            shard.apply(decoded)
            if shard.is_full():
                shard.commit(membership, wait=True)
        for partition, waiting in shard.merge.waiting.items():
            if not waiting:
                shard.offsets[partition] = max(shard.offsets[partition], self._position(partition))
        shard.commit(membership, wait=False)

    def _position(self, partition: TopicPartition) -> int:
        return self._reader.position(partition) if self._reader else 0

    def _is_read_to_the_end(self, partition: TopicPartition) -> bool:
        """What an open transaction of the producer's holds back counts as still to come."""
        if self._reader is None or partition not in self._ends:
            return False
        return self._position(partition) >= max(self._ends[partition], self._reader.end(partition))

    def _is_idle(self) -> bool:
        def caught_up() -> bool:
            return all(shard.is_settled() for shard in self._shards.values()) and all(
                self._is_read_to_the_end(partition) and not shard.merge.waiting[partition]
                for partition, shard in self._owner.items()
            )

        if self._standing_by:
            inputs = [partition for own in self._inputs for partition in own]
            committed = self._cluster.committed(self._settings.group, inputs)
            return all(
                not held or committed[p] >= held.stop for p, held in self._cluster.bounds(inputs).items()
            )
        if not caught_up():
            return False
        self._survey()
        return caught_up() and bool(self._shards)

    def _survey(self) -> None:
        """Looks at the cluster: for new partitions, for the lag, and to know that it is there."""
        metrics = self._context.metrics
        inputs = self._find_inputs()
        if inputs != self._inputs:
            self._inputs = inputs
            self._create_topics()
            self._drop_all()
        self._ends = {
            partition: held.stop for partition, held in self._cluster.bounds(list(self._owner)).items()
        }
        metrics.lag.clear()
        for partition, shard in self._owner.items():
            metrics.lag.labels(*partition).set(max(self._ends[partition] - shard.offsets[partition], 0))
        matches: Counter[str] = Counter()
        for shard in self._shards.values():
            matches.update(shard.graphs.matches)
            if not self._settings.graph_per_key:
                for matcher in shard.graphs.matchers.values():
                    for warning in matcher.warnings(ended=False):
                        self._console.warn(warning)
        for pattern in self._settings.wanted.patterns:
            metrics.matches.labels(pattern).set(matches[pattern])
            metrics.suspended.labels(pattern).set(
                sum(pattern == own for shard in self._shards.values() for _, own in shard.graphs.suspended)
            )
        metrics.shards.set(len(self._shards))
        metrics.healthy_at = self._surveyed = time.monotonic()
        if metrics.totals["dead_letters"]:
            self._console.warn(f"bad records are going to {self._settings.dead_letters}")
        if all(shard.is_settled() for shard in self._shards.values()):
            self._failures = 0

    def _drop_all(self) -> None:
        for shard in self._shards.values():
            shard.close()
        self._shards, self._owner, self._ends = {}, {}, {}
        self._close_reader()

    def _close_reader(self) -> None:
        reader, self._reader = self._reader, None
        if reader is not None:
            reader.close()
