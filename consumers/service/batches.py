"""Unpacks Kafka's record batches, since kafka-python's own unpacking took half of the service's time.

The client still does all the rest: checksums, decompression, skipping aborted transactions, and
positions. It is shown each batch as if that held one record, whose value is the batch's body.
This leans on its private names, which is why its version is pinned and a test compares the two.
"""

from types import SimpleNamespace
from typing import Any, NamedTuple

from kafka import TopicPartition, errors
from kafka.consumer.fetcher import Fetcher
from msgspec import Struct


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
        try:
            _unpack(source, *item.value, records)
        except IndexError:
            raise errors.CorruptRecordError(f"the batch at offset {item.offset} of {source.topic}") from None
    return records if not records or records[0].offset >= first else [r for r in records if r.offset >= first]


def _unpack(
    source: TopicPartition, base_offset: int, base_ms: int, data: bytes, records: list[Record]
) -> None:
    """A record is its length, a byte of attributes, a time, an offset, a key and a value with their
    lengths, and headers. The numbers are zigzag varints, so -1, for null, is the byte 1."""
    at, size = 0, len(data)
    while at < size:
        length, at = (data[at], at + 1) if data[at] < 128 else _varint(data, at)
        end = at + (length >> 1)
        ms, at = (data[at + 1], at + 2) if data[at + 1] < 128 else _varint(data, at + 1)
        delta, at = (data[at], at + 1) if data[at] < 128 else _varint(data, at)
        length, at = (data[at], at + 1) if data[at] < 128 else _varint(data, at)
        key = None if length == 1 else data[at : at + (length >> 1)]
        at += length >> 1
        length, at = (data[at], at + 1) if data[at] < 128 else _varint(data, at)
        value = None if length == 1 else data[at : at + (length >> 1)]
        records.append(
            Record(source, base_offset + (delta >> 1), key, value, base_ms + (ms >> 1 ^ -(ms & 1)))
        )
        at = end


def _varint(data: bytes, at: int) -> tuple[int, int]:
    if data[at + 1] < 128:
        return data[at] & 127 | data[at + 1] << 7, at + 2
    number = shift = 0
    while data[at] > 127:
        number |= (data[at] & 127) << shift
        at, shift = at + 1, shift + 7
    return number | data[at] << shift, at + 1
