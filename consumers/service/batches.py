"""Unpacks Kafka's record batches, since kafka-python's own unpacking took half of the service's time.

The client still does all the rest: checksums, decompression, skipping aborted transactions, and
positions. It is shown each batch as if that held one record, whose value is the batch's body.
This leans on its private names, which is why its version is pinned and a test compares the two.
"""

from itertools import repeat
from types import SimpleNamespace
from typing import Any, NamedTuple

from kafka import TopicPartition, errors
from kafka.consumer.fetcher import Fetcher
from msgspec import Struct

from tsim_stream.tables.record_batches import RecordBatch


class Record(Struct, gc=False):
    source: TopicPartition
    offset: int
    key: bytes | None
    value: bytes | None
    sent_ms: int = 0
    fault: str | None = None
    """Why it is bad, once it has been decoded."""

    @property
    def place(self) -> str:
        return f"{self.source.partition}:{self.offset}"


class _Body(NamedTuple):
    base_offset: int
    base_ms: int
    data: bytes


class _WholeBatch:
    def __init__(self, batch: Any) -> None:
        self._batch = batch

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __next__(self) -> Any:
        """Asked of a control batch. Compaction can leave one empty, which would halt the client."""
        return next(self._batch, None)

    def __iter__(self) -> Any:
        batch = iter(self._batch)  # which decompresses it
        body = _Body(batch.base_offset, batch.first_timestamp, bytes(memoryview(batch._buffer)[batch._pos :]))
        yield SimpleNamespace(
            offset=batch.last_offset,
            key=None,
            value=body,
            headers=[],
            timestamp=None,
            timestamp_type=None,
            checksum=None,
            size_in_bytes=len(body.data),
            validate_crc=lambda: True,  # this format has one for the batch, which the client has checked
        )


def in_whole_batches(offset: int, partition: TopicPartition, records: Any, **settings: Any) -> Any:
    """Stands in for the fetcher's PartitionRecords."""

    def next_batch() -> Any:
        batch = records.next_batch()
        return _WholeBatch(batch) if batch is not None and batch.magic == 2 else batch

    return Fetcher.PartitionRecords(offset, partition, SimpleNamespace(next_batch=next_batch), **settings)


def unpacked(source: TopicPartition, polled: list[Any], first: int) -> list[Record]:
    """The records from offset `first` on: a fetch begins with the whole batch that holds it."""
    records: list[Record] = []
    for item in polled:
        if not isinstance(item.value, _Body):  # from before Kafka 0.11
            records.append(Record(source, item.offset, item.key, item.value, item.timestamp or 0))
            continue
        batch = RecordBatch(*item.value)
        try:
            batch.unpack()
        except IndexError:
            raise errors.CorruptRecordError(f"the batch at offset {item.offset} of {source.topic}") from None
        records += map(Record, repeat(source), batch.offsets, batch.keys, batch.values, batch.times)
    return records if not records or records[0].offset >= first else [r for r in records if r.offset >= first]
