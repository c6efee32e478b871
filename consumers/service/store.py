"""A shard's stored state. The truth is its partition of the state topic; the local file is a copy.

Both hold the same bytes: a snapshot, then a journal of the updates in the order in which they were
applied. That order is what makes recovery reach the very graph that the committed events came from.
"""

import io
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, BinaryIO

from kafka import TopicPartition, errors

from tsim_stream import Matcher, StateError, state

from ..errors import InputError
from ..running.statedir import StateDir, snapshot_is_due
from .batches import Record
from .cluster import Cluster
from .reader import Reader
from .transaction import Message

_PIECE_BYTES = 512 << 10
_LARGE_BYTES = 64 << 10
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

    def recover(self) -> bytes | memoryview:
        """All that is committed, or nothing for a new shard. The former owner must be fenced by now."""
        held = self._cluster.bounds([self._partition])[self._partition]
        length, start = self._local_copy(held)
        self.copy_was_used = bool(length)
        with self._folder.draft(self._file) as draft:
            if length:
                shutil.copyfile(self._folder.path / self._file, draft.name)
                draft.truncate(draft.seek(length))
            for record in self._records(start, held.stop):
                if record.offset >= held.stop:
                    raise errors.KafkaError("another worker has taken over this shard")
                if record.key == _SNAPSHOT:
                    draft.truncate(draft.seek(0))
                draft.write(record.value or b"")
            draft.flush()
            data = state.mapped(draft.name)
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
        self._folder.adopt(self._file, self._local_mark(note, held.stop))
        return data

    def needs_snapshot(self) -> bool:
        return not self.snapshot_bytes or snapshot_is_due(self.snapshot_bytes, self.journal_bytes)

    def snapshot(self, matchers: Mapping[str, Matcher], note: dict[str, Any]) -> Iterator[Message]:
        """It waits in the local file's draft, so that it is never all in memory."""
        with self._folder.draft(self._file) as draft:
            draft.writelines(state.pieces(matchers))
            self.snapshot_bytes, self.journal_bytes = draft.tell(), 0
            draft.write(self._mark(note))
            return self._messages(open(draft.name, "rb"), _SNAPSHOT)

    def journal(self, entries: bytes, note: dict[str, Any]) -> Iterator[Message]:
        data = entries + self._mark(note)
        # A large entry is quick to recover from, so it counts for less where a snapshot is dear.
        self.journal_bytes += len(data) // (4 if min(len(data), self.snapshot_bytes) > _LARGE_BYTES else 1)
        return self._messages(io.BytesIO(data), _MORE)

    def keep(self, journal: bytes | None, note: dict[str, Any], offsets: range) -> None:
        """Step 5: copies what was committed to the local file, and drops what a snapshot outdates."""
        mark = self._local_mark(note, offsets.stop)
        if journal is not None:
            self._folder.append(self._file, journal + mark)
            return
        self._folder.adopt(self._file, mark)
        try:
            self._cluster.ask("delete_records", {self._partition: offsets.start})
        except errors.KafkaError as error:
            self._warn(f"cannot trim {self._partition.topic}, so it grows: {type(error).__name__}")

    def _messages(self, file: BinaryIO, key: bytes) -> Iterator[Message]:
        with file:
            while piece := file.read(_PIECE_BYTES):
                yield Message(self._partition.topic, piece, key, None, self._partition.partition)
                key = _MORE

    def _mark(self, note: dict[str, Any]) -> bytes:
        note["snapshot_bytes"] = self.snapshot_bytes
        return state.mark(note)

    def _local_mark(self, note: dict[str, Any], offset: int) -> bytes:
        return state.mark(note | {"copy_of": [self._topic_id, self._partition.partition], "up_to": offset})

    def _local_copy(self, held: range) -> tuple[int, int]:
        """How many of its bytes will do, and the offset that follows them."""
        data = self._folder.read(self._file)
        if data is None:
            return 0, held.start
        with suppress(StateError):
            length, note = state.committed(data)
            if (
                note.get("copy_of") == [self._topic_id, self._partition.partition]
                and note["up_to"] <= held.stop
            ):
                return (length, note["up_to"]) if note["up_to"] >= held.start else (0, held.start)
        self._warn(f"{self._folder.path / self._file} is damaged or foreign; recovering from Kafka")
        return 0, held.start

    def _records(self, start: int, end: int) -> Iterator[Record]:
        """Markers and aborted records leave gaps, so the end is a position, not a record."""
        if start >= end:
            return
        reader = Reader(self._cluster, {self._partition: start})
        try:
            progress = time.monotonic()
            while start < end:
                yield from reader.poll(50).get(self._partition, [])
                position = reader.position(self._partition)
                if position > start:
                    start, progress = position, time.monotonic()
                self._cluster.patience.check(f"reading {self._partition.topic}", progress)
        finally:
            reader.close()
