"""The path of an update: check it, apply it to the graph, route it, settle, publish."""

from collections.abc import Iterable
from typing import Final, final

from mypy_extensions import i64

from .engine.plan import Plan
from .engine.result import Detail
from .engine.router import Router
from .engine.tracker import Tracker
from .engine.work import Work
from .errors import UpdateError
from .events import Event
from .graph.changes import COMPOUND, Change, Gate, checked
from .graph.store import Graph
from .lookahead import SPAN, Lookahead
from .pattern.model import Pattern


@final
class Core:
    def __init__(self, undirected: bool, window: object, max_jump: object, detail: Detail) -> None:
        self.graph: Final = Graph(undirected, window)
        self.work: Final = Work()
        self.trackers: Final[dict[str, Tracker]] = {}
        self._detail: Final = detail
        self._gate: Final = Gate(max_jump)
        self._change: Final = Change(COMPOUND)  # these are filled anew for each update
        self._changes: Final[list[Change]] = []
        self._patterns_added = 0
        self._router = Router(self.graph, [])
        self._lookahead = Lookahead(self.graph, self._router)

    def add_patterns(self, patterns: dict[str, Pattern]) -> list[Event]:
        for name, pattern in patterns.items():
            self._patterns_added += 1
            self.trackers[name] = Tracker(
                name, self._patterns_added, Plan(pattern), self.graph, self._detail, self.work
            )
        self._reroute([self.trackers[name] for name in patterns])
        return self._net_events(True)

    def remove_pattern(self, name: str) -> list[Event]:
        events: list[Event] = []
        self.trackers.pop(name).result.withdraw(events, self.graph.position)
        self.graph.arcs.forget_tests()
        self._reroute([])
        return events

    def advance(self, ts: object) -> list[Event]:
        self.graph.advance(ts)
        return self._net_events(False)

    def apply(self, update: object) -> list[Event]:
        return self._apply_change(checked(update))

    def add_edge(
        self,
        src: object,
        dst: object,
        type: object,
        props: object,
        id: object,
        src_label: object,
        dst_label: object,
        ts: object,
    ) -> list[Event]:
        """Like `remove_edge`, this spares the commonest calls the making of an update object."""
        change = self._change if props is None else Change(COMPOUND)  # reading a mapping may call us again
        change.add_edge(src, dst, type, props, id, src_label, dst_label, ts)
        return self._apply_change(change)

    def remove_edge(self, src: object, dst: object, type: object, id: object, ts: object) -> list[Event]:
        self._change.remove_edge(src, dst, type, id, ts)
        return self._apply_change(self._change)

    def apply_each(self, updates: list[object], events: list[Event]) -> None:
        """Appends the events of each update in turn, until one is refused."""
        changes = self._changes
        while len(changes) < min(len(updates), SPAN):
            changes.append(Change(COMPOUND))
        for start in range(i64(0), len(updates), SPAN):
            count: i64 = 0
            self._gate.start(self.graph.clock)
            try:
                while count < SPAN and start + count < len(updates):
                    changes[count].fill(updates[start + count])
                    self._gate.admit(changes[count])
                    count += 1
            except UpdateError as error:
                self._steps(count, events)
                raise UpdateError(error.cause, start + count) from None
            self._steps(count, events)

    def apply_batch(self, updates: Iterable[object], bulk: bool) -> list[Event]:
        """A bulk load is a batch that takes up no positions."""
        listed = list(updates)
        changes: list[Change] = []
        gate = Gate(None) if bulk else self._gate  # a starting graph is in no order of time
        gate.start(self.graph.clock)
        try:
            for update in listed:
                change = checked(update)
                gate.admit(change)
                changes.append(change)
        except UpdateError as error:
            raise UpdateError(error.cause, len(changes)) from None
        for change in changes:
            self.graph.apply(change, not bulk)
        return self._net_events(bulk)

    def _reroute(self, newcomers: list[Tracker]) -> None:
        self._router = Router(self.graph, list(self.trackers.values()))
        self._lookahead = Lookahead(self.graph, self._router)
        self._router.survey(newcomers)

    def _net_events(self, bulk: bool) -> list[Event]:
        events: list[Event] = []
        self._finish_round(bulk, events)
        return events

    def _apply_change(self, change: Change) -> list[Event]:
        events: list[Event] = []
        if change.ts is not None:
            self._gate.start(self.graph.clock)
            self._gate.admit(change)
        self._step(change, events)
        return events

    def _steps(self, count: i64, events: list[Event]) -> None:
        self._lookahead.look(self._changes, count)
        for at in range(count):
            self._step(self._changes[at], events)

    def _step(self, change: Change, events: list[Event]) -> None:
        self.graph.apply(change, True)
        self._finish_round(False, events)

    def _finish_round(self, bulk: bool, events: list[Event]) -> None:
        self._router.sync(bulk)
        self._router.publish(events)
        self.graph.end_round()
