"""A shard's stored state. The truth is its partition of the state topic; the local file is a copy.

Both hold the same bytes: a snapshot, then a journal of the updates in the order in which they were
applied. That order is what makes recovery reach the very graph that the committed events came from.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from kafka import TopicPartition, errors

from tsim_stream import StateError, state

from ..errors import InputError
from ..running.statedir import StateDir, snapshot_is_due
from .batches import Record
from .cluster import Cluster
from .reader import Reader
from .transaction import Message

_PIECE_BYTES = 512 << 10
_SNAPSHOT, _MORE = b"snapshot", b"more"  # the keys: whether a record begins the state anew


class Store:
    def __init__(
        self, cluster: Cluster, partition: TopicPartition, folder: StateDir, warn: Callable[[str], None]
    ) -> None:
        self.snapshot_bytes = self.journal_bytes = 0
        self.copy_was_used = False
        self._cluster, self._partition, self._folder, self._warn = cluster, partition, folder, warn
        self._file = f"shard-{partition.partition}.state"
        self._topic_id = str(cluster.existing([partition.topic])[partition.topic]["topic_id"])

    def recover(self) -> bytes:
        """All that is committed, or nothing for a new shard. The former owner must be fenced by now."""
        held = self._cluster.bounds([self._partition])[self._partition]
        data, start = self._local_copy(held)
        self.copy_was_used = bool(data)
        pieces = [data]
        for record in self._records(start, held.stop):
            if record.offset >= held.stop:
                raise errors.KafkaError("another worker has taken over this shard")
            if record.key == _SNAPSHOT:
                pieces.clear()
            pieces.append(record.value or b"")
        data = b"".join(pieces)
        if not data and not held.start:
            return data
        try:
            length, note = state.committed(data)
            if length < len(data):
                raise StateError("the state is damaged")
        except StateError as error:
            raise InputError(
                f"topic {self._partition.topic}, partition {self._partition.partition}: {error}"
            ) from None
        self.snapshot_bytes = note["snapshot_bytes"]
        self.journal_bytes = len(data) - self.snapshot_bytes
        self._folder.replace(self._file, data + self._local_mark(note, held.stop))
        return data

    def needs_snapshot(self) -> bool:
        return not self.snapshot_bytes or snapshot_is_due(self.snapshot_bytes, self.journal_bytes)

    def messages(self, body: bytes, is_snapshot: bool, note: dict[str, Any]) -> list[Message]:
        if is_snapshot:
            self.snapshot_bytes, self.journal_bytes = len(body), 0
        note["snapshot_bytes"] = self.snapshot_bytes
        data = body + state.mark(note)
        self.journal_bytes += 0 if is_snapshot else len(data)
        topic, number = self._partition
        return [
            Message(
                topic,
                data[at : at + _PIECE_BYTES],
                _SNAPSHOT if is_snapshot and not at else _MORE,
                None,
                number,
            )
            for at in range(0, len(data), _PIECE_BYTES)
        ]

    def keep(self, body: bytes, is_snapshot: bool, note: dict[str, Any], offsets: range) -> None:
        """Step 5: copies what was committed to the local file, and drops what a snapshot outdates."""
        data = body + self._local_mark(note, offsets.stop)
        if not is_snapshot:
            self._folder.append(self._file, data)
            return
        self._folder.replace(self._file, data)
        try:
            self._cluster.ask("delete_records", {self._partition: offsets.start})
        except errors.KafkaError as error:
            self._warn(f"cannot trim {self._partition.topic}, so it grows: {type(error).__name__}")

    def _local_mark(self, note: dict[str, Any], offset: int) -> bytes:
        return state.mark(note | {"copy_of": [self._topic_id, self._partition.partition], "up_to": offset})

    def _local_copy(self, held: range) -> tuple[bytes, int]:
        data = self._folder.read(self._file)
        if data is None:
            return b"", held.start
        with suppress(StateError):
            length, note = state.committed(data)
            if (
                note.get("copy_of") == [self._topic_id, self._partition.partition]
                and note["up_to"] <= held.stop
            ):
                return (data[:length], note["up_to"]) if note["up_to"] >= held.start else (b"", held.start)
        self._warn(f"{self._folder.path / self._file} is damaged or foreign; recovering from Kafka")
        return b"", held.start

    def _records(self, start: int, end: int) -> list[Record]:
        """Markers and aborted records leave gaps, so the end is a position, not a record."""
        records: list[Record] = []
        if start >= end:
            return records
        reader = Reader(self._cluster, {self._partition: start})
        try:
            progress = time.monotonic()
            while start < end:
                records += reader.poll(50).get(self._partition, [])
                position = reader.position(self._partition)
                if position > start:
                    start, progress = position, time.monotonic()
                self._cluster.patience.check(f"reading {self._partition.topic}", progress)
        finally:
            reader.close()
        return records
