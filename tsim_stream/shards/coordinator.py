"""Gives the shards their orders, and passes on their letters unread. It holds no node and no edge."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, Protocol

import msgspec

from ..core import Core, Run
from ..errors import TsimError, UpdateError
from ..events import Event
from ..graph.changes import Gate
from ..graph.nodes import id_order
from ..stored.frames import PIECE, frame
from . import signs, wire
from .portions import Divider
from .shard import Order, Reply

_ROWS = 50_000  # of a batch that are divided and sent at a time


class Transport(Protocol):
    def call(self, messages: list[bytes]) -> list[bytes]:
        """Has each shard handle its message. Raises ShardError if one is lost."""

    def close(self) -> None: ...


class Coordinator:
    def __init__(self, core: Core, shards: int, transport: Transport) -> None:
        """`core` keeps the options, the patterns, the clock and the position, for a graph that stays
        empty."""
        self.transport, self.shards = transport, shards
        self.figures: Counter[str] = Counter()
        self._is_closed = False
        self.exchanges = self.bytes_sent = 0
        self._core, self._serial = core, 0
        self._order("start", [(shard, shards, core.options) for shard in range(shards)])

    def check(self, sendable: object = None) -> None:
        """For refusals that must leave the matcher as it was."""
        if self._is_closed:
            raise TsimError("the matcher has been closed")
        wire.encode(sendable)

    def close(self) -> None:
        self._is_closed = True
        self.transport.close()

    def survey(self) -> list[str] | None:
        """Takes in the shards' sightings, and gives their `idle_nodes`."""
        sightings, idle = zip(*self.ask("survey"), strict=True)
        for own in sightings:
            signs.take_sightings(self._core, own)
        return None if None in idle else [node for own in idle for node in own]

    def ask(self, name: str, *arguments: object) -> list[Any]:
        self.check()
        with self._core.guard:
            return list(map(wire.decode, self._order(name, [arguments] * self.shards)))

    def apply(self, runs: Iterable[Run], bulk: bool) -> list[Event]:
        """All of them or none, as one round."""
        core, graph = self._core, self._core.graph
        self.check()
        core.guard.check()
        gate = Gate(None if bulk else core.options["max_jump"])
        gate.start(graph.clock)
        divider = Divider(graph, gate, self.shards, not bulk)
        last: list[Any] = [[]] * self.shards
        try:
            for piece in (
                run[at : at + _ROWS] if len(run) > _ROWS else run
                for run in runs
                for at in range(0, len(run), _ROWS)
            ):
                before, last = last, divider.divide(piece)
                if any(before):
                    with core.guard:
                        self._order("stage", [(own,) for own in before])
        except BaseException as error:
            if not core.guard.is_up:
                self.ask("stage", None)
            if isinstance(error, TsimError) and type(error) is not UpdateError and not core.guard.is_up:
                raise UpdateError(str(error)) from None
            raise
        if divider.clock is not None:
            core.advance(divider.clock)
        graph.position += 0 if bulk else divider.count
        with core.guard:
            outcomes = self._order("round", [(own, graph.clock, graph.position, bulk) for own in last])
        return self.events(map(wire.decode, outcomes))

    def events(self, outcomes: Iterable[Any]) -> list[Event]:
        """In the order of one process."""
        graph, events = self._core.graph, list[Event]()
        self.figures = Counter()
        for rows, figures, faults in outcomes:
            events += [wire.event_of(row, graph.position, graph.clock) for row in rows]
            self.figures.update(figures)
            signs.take_faults(self._core, faults)
        patterns = {name: place for place, name in enumerate(self._core.plans)}
        roles = {name: [*plan.tracker.result.names, None] for name, plan in self._core.plans.items()}

        def order(event: Event) -> tuple[object, ...]:
            ids = id_order(event.node, 0) if event.role else (id_order(event.src, 0), id_order(event.dst, 0))
            role = roles[event.pattern].index(event.role)
            return patterns[event.pattern], event.role is None, event.change == "added", role, ids

        return sorted(events, key=order)

    def frames(self) -> Iterator[bytes]:
        """Of the stored graph: each shard's nodes and edges as a piece of their own."""
        self.check()
        for shard in range(self.shards):
            yield frame(PIECE, None)
            is_first = True
            while True:
                with self._core.guard:
                    found = self._order("frame", [(shard, is_first)] * self.shards)[shard]
                if not found:
                    break
                is_first = False
                yield found

    def _order(self, name: str, arguments: list[Any]) -> list[bytes]:
        """Each shard's result."""
        orders = [Order(self._serial, name, msgspec.Raw(wire.encode(own))) for own in arguments]
        while True:
            messages = list(map(msgspec.msgpack.encode, orders))
            answers = self.transport.call(messages)
            self._serial += 1
            self.exchanges += 1
            self.bytes_sent += sum(map(len, messages)) + sum(map(len, answers))
            replies = [msgspec.msgpack.decode(answer, type=Reply) for answer in answers]
            if replies[0].result is not None:
                return [reply.result or b"" for reply in replies]
            votes = sorted({vote for reply in replies for vote in reply.votes})
            orders = [Order(self._serial, votes=votes) for _ in replies]
            for sender, reply in enumerate(replies):
                for shard, letter in reply.letters.items():
                    orders[shard].letters[sender] = letter
