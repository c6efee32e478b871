"""Who runs which shard is left to Kafka: the group subscribes to the state topic, and whoever is
given partition n of it runs shard n. Nothing is read through this consumer."""

import time
from typing import Any

from kafka import ConsumerRebalanceListener, errors
from kafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor
from kafka.structs import MemberState

from .cluster import Cluster

_LONGEST_RECOVERY_MS = 30 * 60_000


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, cluster: Cluster, group: str, state_topic: str) -> None:
        self._cluster, self._group, self._state_topic = cluster, group, state_topic
        self._assigned: frozenset[int] | None = None
        self._consumer: Any = None
        self._stable = False
        self._last_stable = 0.0

    def poll(self) -> tuple[frozenset[int], Any] | None:
        """This worker's shards, with the generation in which it was given them; None during a rebalance.

        The client has been seen to look for its coordinator for ever, so a long wait gets a new one.
        """
        if self._consumer is None:
            self._join()
        self._consumer.poll(0 if self._stable else 200)
        membership, assigned = self._consumer.group_metadata(), self._assigned
        was_stable, self._stable = (
            self._stable,
            membership.state == MemberState.STABLE and assigned is not None,
        )
        if self._stable or was_stable:
            self._last_stable = time.monotonic()
        elif time.monotonic() - self._last_stable > self._cluster.patience.seconds:
            self.close()
            raise errors.KafkaTimeoutError(
                f"group {self._group} has not settled for {self._cluster.patience.seconds:g} s"
            )
        return (assigned, membership) if self._stable and assigned is not None else None

    def _join(self) -> None:
        self._assigned, self._last_stable = None, time.monotonic()
        self._consumer = self._cluster.consumer(
            group_id=self._group,
            auto_offset_reset="latest",
            max_poll_interval_ms=_LONGEST_RECOVERY_MS,
            retry_backoff_ms=20,
            partition_assignment_strategy=[StickyPartitionAssignor],  # moving a shard costs a recovery
        )
        self._consumer.subscribe([self._state_topic], listener=self)
        self._consumer.partitions_for_topic(
            self._state_topic
        )  # or its first assignment may be made of nothing

    def close(self) -> None:
        consumer, self._consumer = self._consumer, None
        if consumer is not None:
            consumer.close(autocommit=False, timeout_ms=3000)

    # These run on the client's own thread, where little else is allowed.

    def on_partitions_revoked(self, revoked: Any) -> None:
        self._assigned = None

    def on_partitions_assigned(self, assigned: Any) -> None:
        self._consumer.pause(*assigned)
        self._assigned = frozenset(partition.partition for partition in assigned)
