"""A shard's graphs: applies records to them, and collects what the next transaction must hold."""

import hashlib
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import msgspec

from tsim_stream import Compound, Event, Matcher, Update, UpdateError, state
from tsim_stream.tables.block import NOTHING, joined

from ..items import Run
from ..running.refusals import refusals
from .batches import Record
from .merge import Decoded
from .settings import Settings
from .transaction import Message

_ENCODE = msgspec.json.Encoder().encode
_MAX_KEY_BYTES = 1000
_MAX_DEAD_BYTES = 900_000


class Graphs:
    def __init__(self, settings: Settings, matchers: dict[str, Matcher]) -> None:
        self.matchers = matchers
        self.messages: list[Message] = []
        self.journal: list[bytes] = []
        self.counts: Counter[str] = Counter()
        """The records, events and dead letters that `messages` and `journal` stand for."""
        self.matches = Counter(dict.fromkeys(settings.wanted.patterns, 0))
        self.suspended = {
            (graph, pattern) for graph, matcher in matchers.items() for pattern in matcher.suspended
        }
        self._settings = settings
        self._held: list[Decoded] = []
        for matcher in matchers.values():
            for name in set(matcher.patterns) - matcher.suspended.keys():
                self.matches[name] += sum(map(len, matcher.matches(name).values()))

    def apply(self, decoded: Decoded) -> None:
        self.counts["records"] += len(decoded.records)
        if self._settings.wanted.sharding:
            self._held.append(decoded)
            return
        if not self._settings.graph_per_key:
            self._apply_to("", decoded.records, decoded.run)
            return
        by_key: dict[bytes | None, list[tuple[Record, Update]]] = {}
        for item in zip(decoded.records, decoded.run, strict=True):
            by_key.setdefault(item[0].key, []).append(item)
        for key, items in by_key.items():
            records = [record for record, _ in items]
            if key and key.decode(errors="ignore").encode() == key:
                self._apply_to(key.decode(), records, [update for _, update in items])
            else:
                for record in records:
                    self._dead_letter(record, "with --graph-per-key, a record needs a key of UTF-8 text")

    def flush(self) -> None:
        """A graph on Dask's workers takes all of a transaction's records as one batch."""
        held, self._held = self._held, []
        if records := [record for decoded in held for record in decoded.records]:
            self._apply_to("", records, joined([decoded.run for decoded in held]))

    def advance(self, seconds: int) -> None:
        """An update that only moves the clock. No bound on jumps is for this one."""
        self.flush()
        for graph, matcher in self.matchers.items():
            if (clock := matcher.stats.clock) is None or clock < seconds:
                events = matcher.apply(NOTHING) + matcher.advance(seconds)
                self._note(graph, [Compound(ts=seconds)], events, lambda _: None)

    def announce(self, graph: str, event: Event, cause: Record | None) -> None:
        """`cause` is the Kafka record, or None for a change of patterns or a step of the wall clock."""
        named = {"graph": graph} if self._settings.graph_per_key else {}
        more = named | (
            {"topic": cause.source.topic, "partition": cause.source.partition, "offset": cause.offset}
            if cause
            else {}
        )
        value = _ENCODE(event)[:-1] + b"," + _ENCODE(more)[1:] if more else _ENCODE(event)
        what = (event.role, event.node) if event.role else (None, event.src, event.dst)
        key = _ENCODE((*named.values(), event.pattern, *what))
        if len(key) > _MAX_KEY_BYTES:
            key = hashlib.sha256(key).hexdigest().encode()
        self.messages.append(Message(self._settings.output, value, key))
        self.counts["events"] += 1

    def _apply_to(self, graph: str, records: list[Record], run: Run) -> None:
        """A bad record keeps its position, as an update that does nothing."""
        matcher = self.matchers.get(graph)
        if matcher is None:
            matcher = self.matchers[graph] = self._settings.wanted.matcher()
            self.journal.append(state.journal(graph, matcher))
        for record in [record for record in records if record.fault]:
            self._dead_letter(record, record.fault or "")
        first = matcher.stats.updates + 1
        run, events = (self._as_a_batch if self._settings.wanted.sharding else self._each)(
            matcher, records, run
        )
        self._note(graph, run, events, lambda event: records[event.update - first])

    def _as_a_batch(self, matcher: Matcher, records: list[Record], run: Run) -> tuple[Run, list[Event]]:
        with suppress(UpdateError):
            return run, matcher.apply_batch(run)
        found = list(refusals(run, matcher.stats.clock, self._settings.wanted.options["max_jump"]))
        run = list(run)
        for at, cause in found:
            self._dead_letter(records[at], cause)
            run[at] = NOTHING
        return run, matcher.apply_batch(run)

    def _each(self, matcher: Matcher, records: list[Record], run: Run) -> tuple[Run, list[Event]]:
        events: list[Event] = []
        start = 0
        while start < len(run):
            try:
                events += matcher.apply_each(run[start:] if start else run)
                break
            except UpdateError as error:
                events += error.events
                start += error.index or 0
                self._dead_letter(records[start], error.cause)
                run = run if isinstance(run, list) else list(run)
                run[start] = NOTHING
        return run, events

    def _note(
        self, graph: str, run: Run, events: list[Event], cause: Callable[[Event], Record | None]
    ) -> None:
        matcher = self.matchers[graph]
        self.journal.append(state.journal(graph, run) + state.reported(graph, matcher, events))
        self.suspended.update((graph, pattern) for pattern in matcher.suspended)
        for event in events:
            self.announce(graph, event, cause(event))
            if event.role:
                self.matches[event.pattern] += 1 if event.change == "added" else -1

    def _dead_letter(self, record: Record, cause: str) -> None:
        about = {
            "cause": cause,
            "topic": record.source.topic,
            "partition": record.source.partition,
            "offset": record.offset,
        }
        key, value = record.key, record.value
        if len(key or b"") + len(value or b"") > _MAX_DEAD_BYTES:
            key, value = key and key[:_MAX_KEY_BYTES], value and value[: _MAX_DEAD_BYTES - _MAX_KEY_BYTES]
            about["truncated"] = "true"
        headers = [
            (f"tsim.{name}", str(text).encode(errors="replace")[:2000]) for name, text in about.items()
        ]
        self.messages.append(Message(self._settings.dead_letters, value or b"", key, headers))
        self.counts["dead_letters"] += 1
