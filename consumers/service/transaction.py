"""Commits one batch of work, on a thread of its own, while the worker goes on with the next.

kafka-python's `commit_transaction` can return normally after a send has failed, so every send is
checked before the offsets go in.
After any failure the outcome is unknown: the producer and the graph in memory are thrown away, and
the state topic says what happened.
"""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kafka import OffsetAndMetadata, TopicPartition, errors

from .patience import Call, Patience

_UNCHECKED_SENDS = 10_000  # the producer's buffer has no bound of its own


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
    state: list[Message] = field(default_factory=list)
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
        messages = batch.messages + batch.state
        sent = []
        for start in range(0, len(messages), _UNCHECKED_SENDS):
            sent += self._send(messages[start : start + _UNCHECKED_SENDS])  # step 2
            sent = sent[-len(batch.state) :]
        offsets = {partition: OffsetAndMetadata(offset) for partition, offset in batch.offsets.items()}
        producer.send_offsets_to_transaction(offsets, self._membership)  # step 3
        self.progress_at = time.monotonic()
        producer.commit_transaction()  # step 4
        self.state_offsets = range(sent[0].offset, sent[-1].offset + 1)
        self.seconds = time.monotonic() - started

    def _send(self, messages: Iterable[Message]) -> list[Any]:
        futures = [self._producer.send(*message) for message in messages]
        self.progress_at = time.monotonic()
        self._producer.flush(self._patience.seconds)
        results = [future.get(self._patience.seconds) for future in futures]
        self.progress_at = time.monotonic()
        return results
