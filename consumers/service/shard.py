"""A shard: some input partitions, their graphs, one partition of the state topic, and one transactional id.

Starting its producer fences every earlier owner, and settles their last transaction. Only then is
the state read. So each commit follows from the one before, whoever made it.
"""

import time
from collections import Counter
from typing import Any, NamedTuple

import msgspec
from kafka import TopicPartition, errors

from tsim_stream import state

from ..errors import InputError
from ..running.takeover import take_over
from .cluster import discard
from .context import Context
from .feeds import Shown
from .graphs import Graphs
from .merge import Decoded, Merge
from .patience import Call
from .store import Store
from .transaction import Batch, Transaction

_APPLY_RECORDS = 5000
_FULL_MESSAGES = 20_000
_FULL_RECORDS = 200_000


class _Note(msgspec.Struct):
    """What a commit's mark holds. The defaults are for format 1."""

    offsets: list[tuple[str, int, int]]
    topic_ids: dict[str, str]
    graph_per_key: bool
    began: int = 1
    """The format in which the group began, whose edges keep the ids that they were given then."""
    rules: str = ""
    shown: dict[str, Shown] = {}
    parsed: list[str] | None = None


class _InFlight(NamedTuple):
    transaction: Transaction
    journal: bytes | None
    """None for a snapshot."""
    note: dict[str, Any]
    counts: Counter[str]


class Shard:
    def __init__(self, context: Context, number: int, inputs: list[TopicPartition]) -> None:
        self._context = context
        settings, cluster = context.settings, context.cluster
        started = time.monotonic()
        self.inputs = inputs
        self.forget_waiting()
        self.offsets: dict[TopicPartition, int] = {}
        """Of the next record to apply, by partition. Those of topics no longer read are kept."""
        self._topic_ids: dict[str, str] = {}
        self._shown: dict[str, Shown] = {}
        self._began = 2
        self._in_flight: _InFlight | None = None
        self._outdated = False  # the stored patterns or topics are not today's
        self._producer = cluster.producer(
            transactional_id=f"{settings.state_topic}-{number}", retry_backoff_ms=10
        )
        try:
            Call("starting a producer", cluster.patience, self._producer.init_transactions).result()
            self._refuse_hanging_transaction(number)
            self._store = Store(
                cluster, TopicPartition(settings.state_topic, number), context.folder, context.console.warn
            )
            self.graphs = self._recover(inputs)
            self.intakes = settings.intakes(self._shown, self._began == 1)
            self._marked = dict(self.offsets)
            self._close_gaps(inputs)
        except BaseException:
            self.close()
            raise
        edges = sum(matcher.stats.edges for matcher in self.graphs.matchers.values())
        origin = "the state folder" if self._store.copy_was_used else "Kafka" if self._marked else "nothing"
        context.console.note(
            f"shard {number}: active, {edges:,} edges from {origin} in {time.monotonic() - started:.2f} s"
        )

    def forget_waiting(self) -> None:
        settings = self._context.settings
        self.merge = Merge(self.inputs, settings.has_clock, settings.idle_after, _APPLY_RECORDS)

    def apply(self, decoded: Decoded) -> None:
        self.graphs.apply(decoded)
        self.offsets.update(
            {record.source: record.offset + 1 for record in decoded.lasts or decoded.records[-1:]}
        )

    def is_full(self) -> bool:
        return len(self.graphs.messages) >= _FULL_MESSAGES or self.graphs.counts["records"] >= _FULL_RECORDS

    def is_settled(self) -> bool:
        """All that it has applied is committed."""
        return self._in_flight is None and not self._has_news()

    def commit(self, membership: Any, wait: bool) -> None:
        """Starts a transaction if there is news and the last one is over; `wait` waits for that."""
        if not self.finish(wait) or not self._has_news():
            return
        settings, graphs = self._context.settings, self.graphs
        graphs.flush()
        note = msgspec.to_builtins(
            _Note(
                [
                    (partition.topic, partition.partition, offset)
                    for partition, offset in self.offsets.items()
                ],
                self._topic_ids,
                settings.graph_per_key,
                self._began,
                settings.rules_digest(),
                self._shown,
                sorted(self._context.parsed),
            )
        )
        if self._outdated or self._store.needs_snapshot():
            journal, stored = None, self._store.snapshot(graphs.matchers, note)
        else:
            journal = b"".join(graphs.journal)
            stored = self._store.journal(journal, note)
        offsets = {partition: self.offsets[partition] for partition in self.inputs}
        batch = Batch(graphs.messages, stored, offsets)
        transaction = Transaction(self._producer, batch, membership, self._context.cluster.patience)
        self._in_flight = _InFlight(transaction, journal, note, graphs.counts)
        graphs.messages, graphs.journal, graphs.counts = [], [], Counter()
        self._marked, self._outdated = dict(self.offsets), False

    def finish(self, wait: bool) -> bool:
        """Says whether no transaction is in flight any more."""
        flight = self._in_flight
        if flight is not None and flight.transaction.is_done(wait):
            self._in_flight = None
            self._context.metrics.committed(flight.counts, flight.transaction.seconds)
            self._store.keep(flight.journal, flight.note, flight.transaction.state_offsets)
        return self._in_flight is None

    def close(self) -> None:
        discard(self._producer, timeout=0)

    def _has_news(self) -> bool:
        return self._outdated or self.offsets != self._marked or bool(self.graphs.journal)

    def _recover(self, inputs: list[TopicPartition]) -> Graphs:
        settings = self._context.settings
        data = self._store.recover()
        if not data:
            self._refuse_lost_state(inputs)
            return Graphs(settings, {})
        try:
            note = msgspec.convert(state.committed(data)[1], _Note)
        except msgspec.ValidationError as error:
            raise InputError(f"topic {settings.state_topic} is not as its format says: {error}") from None
        if note.graph_per_key != settings.graph_per_key:
            how = "with" if note.graph_per_key else "without"
            raise InputError(f"group {settings.group} was started {how} --graph-per-key")
        self.offsets = {TopicPartition(topic, partition): offset for topic, partition, offset in note.offsets}
        self._topic_ids, self._shown, self._began = note.topic_ids, note.shown, note.began
        read = [topic for topic, _, offset in note.offsets if offset]
        if note.rules == settings.rules_digest():  # new rules have yet to prove themselves
            self._context.parsed.update(read if note.parsed is None else note.parsed)
        elif read:
            self._context.console.warn(
                f"group {settings.group} has run under another mapping. This one is for the records "
                "from now on: "
                "what the graph holds stays as it was made, and a changed id no longer finds it. "
                "To map all the input anew, choose another --group"
            )
        taken = take_over(data, settings.wanted)
        graphs = Graphs(settings, taken.matchers)
        for name, events in taken.differences.items():
            for event in events:
                graphs.announce(name, event, None)
        self._outdated = taken.changed
        return graphs

    def _refuse_hanging_transaction(self, number: int) -> None:
        """Nothing of ours should be open now. Our next commit would commit it too, rightly or not."""
        settings, cluster = self._context.settings, self._context.cluster
        written = [TopicPartition(settings.state_topic, number)]
        for name, topic in cluster.existing([settings.output, settings.dead_letters]).items():
            written += [TopicPartition(name, n) for n in range(len(topic["partitions"]))]
        transactional_id = f"{settings.state_topic}-{number}"
        if hanging := cluster.left_open(transactional_id, written):
            if cluster.is_running(transactional_id):
                raise errors.KafkaError("another worker has taken over this shard")
            raise InputError(
                f"the broker has left a transaction open in {hanging[0].topic}, "
                "though it counts it as finished (KAFKA-20734). Going on could lose or repeat events"
            )

    def _refuse_lost_state(self, inputs: list[TopicPartition]) -> None:
        settings = self._context.settings
        if any(self._context.cluster.committed(settings.group, inputs).values()):
            raise InputError(
                f"group {settings.group} has read this input before, but {settings.state_topic} has no "
                "state for it; starting again would repeat events, so choose another --group"
            )

    def _close_gaps(self, inputs: list[TopicPartition]) -> None:
        found = self._context.cluster.existing({partition.topic for partition in inputs})
        ids = {name: str(topic["topic_id"]) for name, topic in found.items()}
        remade = {name for name in ids if self._topic_ids.get(name, ids[name]) != ids[name]}
        self._topic_ids |= ids
        self._outdated = self._outdated or bool(remade)
        for partition, held in self._context.cluster.bounds(inputs).items():
            where = f"topic {partition.topic}, partition {partition.partition}"
            offset = self.offsets.setdefault(partition, held.start)
            if partition not in self._marked and held.start:
                self._context.console.warn(
                    f"{where} begins at offset {held.start}: older records were deleted"
                )
            if partition.topic in remade or not held.start <= offset <= held.stop:
                gap = f"{where}: offset {offset} is next, but it now has {held.start} to {held.stop}"
                if partition.topic in remade:
                    gap = f"{where}: the topic was deleted and made again"
                if not self._context.settings.allow_gaps:
                    raise InputError(f"{gap}. Input was lost; give --allow-gaps to go on without it")
                self._context.console.warn(f"{gap}; going on from {held.start}")
                self.offsets[partition] = held.start
