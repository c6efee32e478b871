"""Commits one batch of work, on a thread of its own, while the worker goes on with the next.

kafka-python's `commit_transaction` can return normally after a send has failed, so every send is
checked before the offsets go in. Its calls can also hang for ever, so the worker watches for progress.
After any failure the outcome is unknown: the producer and the graph in memory are thrown away, and
the state topic says what happened.
"""

import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kafka import OffsetAndMetadata, TopicPartition, errors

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


class Transaction:
    def __init__(self, producer: Any, batch: Batch, membership: Any, patience: float) -> None:
        self.state_offsets = range(0)
        """Where the batch's state went, once it is committed."""
        self.seconds = 0.0
        self._producer, self._batch, self._membership, self._patience = producer, batch, membership, patience
        self._error: Exception | None = None
        self._started = self._progress = time.monotonic()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def is_committed(self, wait: bool) -> bool:
        """Raises if it failed or hangs."""
        while True:
            self._thread.join(0.05 if wait else 0)
            if not self._thread.is_alive():
                if self._error is not None:
                    raise self._error
                return True
            if time.monotonic() - self._progress > self._patience:
                raise errors.KafkaTimeoutError(f"a commit made no progress for {self._patience:g} s")
            if not wait:
                return False

    def _run(self) -> None:
        try:
            self._commit()
        except errors.KafkaError as error:
            self._error = error
        except Exception as error:  # the client has asserts and bare exceptions among its failures
            self._error = errors.KafkaError(repr(error))
        self.seconds = time.monotonic() - self._started

    def _commit(self) -> None:
        producer, batch = self._producer, self._batch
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
        self._progress = time.monotonic()
        producer.commit_transaction()  # step 4
        self.state_offsets = range(sent[0].offset, sent[-1].offset + 1)

    def _send(self, messages: Iterable[Message]) -> list[Any]:
        futures = [self._producer.send(*message) for message in messages]
        self._progress = time.monotonic()
        self._producer.flush(self._patience)
        results = [future.get(self._patience) for future in futures]
        self._progress = time.monotonic()
        return results
