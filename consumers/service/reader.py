"""Reads the committed records of given partitions, outside any group."""

from kafka import TopicPartition

from .batches import Record, in_whole_batches, unpacked
from .cluster import Cluster, discard


class Reader:
    def __init__(self, cluster: Cluster, offsets: dict[TopicPartition, int]) -> None:
        self._first = dict(offsets)
        self._consumer = cluster.consumer(
            max_poll_records=5000,
            max_partition_fetch_bytes=2 << 20,
            fetch_max_wait_ms=50,
            retry_backoff_ms=20,
        )
        self._consumer._fetcher.PartitionRecords = in_whole_batches
        self._consumer.assign(list(offsets))
        for partition, offset in offsets.items():
            self._consumer.seek(partition, offset)

    def poll(self, milliseconds: int) -> dict[TopicPartition, list[Record]]:
        found = {}
        for partition, polled in self._consumer.poll(milliseconds).items():
            found[partition] = unpacked(partition, polled, self._first[partition])
            self._first[partition] = polled[-1].offset + 1
        return found

    def hold(self, partition: TopicPartition, held: bool) -> None:
        (self._consumer.pause if held else self._consumer.resume)(partition)

    def position(self, partition: TopicPartition) -> int:
        """Transaction markers and compaction leave offsets without records, which only this passes."""
        return max(self._consumer.position(partition, 0) or 0, self._first[partition])

    def end(self, partition: TopicPartition) -> int:
        """As of the last fetch."""
        return self._consumer.highwater(partition) or 0

    def close(self) -> None:
        discard(self._consumer, timeout_ms=500)
