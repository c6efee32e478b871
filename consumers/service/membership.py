"""Who runs which shard is left to Kafka: the group subscribes to the state topic, and whoever is
given partition n of it runs shard n. Nothing is read through this consumer."""

from typing import Any

from kafka import ConsumerRebalanceListener
from kafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor

from .cluster import Cluster

_LONGEST_RECOVERY_MS = 30 * 60_000


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, cluster: Cluster, group: str, state_topic: str) -> None:
        self._assigned: frozenset[int] | None = None
        self._consumer = cluster.consumer(
            group_id=group,
            auto_offset_reset="latest",
            max_poll_interval_ms=_LONGEST_RECOVERY_MS,
            retry_backoff_ms=20,
            partition_assignment_strategy=[StickyPartitionAssignor],  # moving a shard costs a recovery
        )
        self._consumer.subscribe([state_topic], listener=self)
        self._consumer.partitions_for_topic(state_topic)  # or its first assignment may be made of nothing

    def poll(self) -> tuple[frozenset[int], Any] | None:
        """This worker's shards, with the generation in which it was given them; None during a rebalance."""
        self._consumer.poll(0 if self._assigned is not None else 100)
        membership, assigned = self._consumer.group_metadata(), self._assigned
        return None if assigned is None or membership.generation_id < 0 else (assigned, membership)

    def close(self) -> None:
        self._consumer.close(autocommit=False, timeout_ms=3000)

    # These run on the client's own thread, where little else is allowed.

    def on_partitions_revoked(self, revoked: Any) -> None:
        self._assigned = None

    def on_partitions_assigned(self, assigned: Any) -> None:
        self._consumer.pause(*assigned)
        self._assigned = frozenset(partition.partition for partition in assigned)
