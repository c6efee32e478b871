"""Commits one batch of work, on a thread of its own, while the worker goes on with the next.

kafka-python's `commit_transaction` can return normally after a send has failed, so every send is
checked before the offsets go in.
After any failure the outcome is unknown: the producer and the graph in memory are thrown away, and
the state topic says what happened.
"""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from kafka import OffsetAndMetadata, TopicPartition, errors

from .patience import Call, Patience

_UNCHECKED_BYTES = 8 << 20  # the producer's buffer has no bound of its own
_BYTES_BESIDE_A_VALUE = 600


class Message(NamedTuple):
    topic: str
    value: bytes | None
    key: bytes | None
    headers: list[tuple[str, bytes]] | None = None
    partition: int | None = None


@dataclass
class Batch:
    messages: list[Message] = field(default_factory=list)
    """Events and dead letters."""
    state: Iterable[Message] = ()
    offsets: dict[TopicPartition, int] = field(default_factory=dict)


class Transaction(Call):
    def __init__(self, producer: Any, batch: Batch, membership: Any, patience: Patience) -> None:
        self.state_offsets = range(0)
        """Where the batch's state went, once it is committed."""
        self.seconds = 0.0
        self._producer, self._batch, self._membership = producer, batch, membership
        super().__init__("a commit", patience, self._commit)

    def _commit(self) -> None:
        producer, batch, started = self._producer, self._batch, time.monotonic()
        if self._membership.generation_id < 0:  # which would switch the broker's check of it off
            raise errors.KafkaError("this worker is no longer a member of its group")
        producer.begin_transaction()  # step 1
        placed = self._send(chain(batch.messages, batch.state))[len(batch.messages) :]  # step 2
        offsets = {partition: OffsetAndMetadata(offset) for partition, offset in batch.offsets.items()}
        producer.send_offsets_to_transaction(offsets, self._membership)  # step 3
        self.progress_at = time.monotonic()
        producer.commit_transaction()  # step 4
        self.state_offsets = range(placed[0], placed[-1] + 1)
        self.seconds = time.monotonic() - started

    def _send(self, messages: Iterable[Message]) -> list[int]:
        """Their offsets."""
        offsets, futures, size = list[int](), list[Any](), 0
        for message in messages:
            futures.append(self._producer.send(*message))
            size += len(message.value or b"") + _BYTES_BESIDE_A_VALUE
            if size > _UNCHECKED_BYTES:
                offsets, futures, size = offsets + self._checked(futures), [], 0
        return offsets + self._checked(futures)

    def _checked(self, futures: list[Any]) -> list[int]:
        self.progress_at = time.monotonic()
        self._producer.flush(self._patience.seconds)
        offsets = [future.get(self._patience.seconds).offset for future in futures]
        self.progress_at = time.monotonic()
        return offsets
