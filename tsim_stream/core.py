"""The path of an update: check it, apply it to the graph, route it, settle, publish."""

from collections.abc import Iterable
from typing import Final, final

from .engine.plan import Plan
from .engine.result import Detail
from .engine.router import Router
from .engine.tracker import Tracker
from .engine.work import Work
from .errors import UpdateError
from .events import Event
from .graph.changes import Change, Gate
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
        events: list[Event] = []
        self._gate.start(self.graph.clock)
        self._step(self._gate.check(update), events)
        return events

    def apply_each(self, updates: list[object], events: list[Event]) -> None:
        """Appends the events of each update in turn, until one is refused."""
        for start in range(0, len(updates), SPAN):
            changes: list[Change] = []
            self._gate.start(self.graph.clock)
            try:
                for at in range(start, min(start + SPAN, len(updates))):
                    changes.append(self._gate.check(updates[at]))
            except UpdateError as error:
                self._steps(changes, events)
                raise UpdateError(error.cause, start + len(changes)) from None
            self._steps(changes, events)

    def apply_batch(self, updates: Iterable[object], bulk: bool) -> list[Event]:
        """A bulk load is a batch that takes up no positions."""
        listed = list(updates)
        changes: list[Change] = []
        gate = Gate(None) if bulk else self._gate  # a starting graph is in no order of time
        gate.start(self.graph.clock)
        try:
            for update in listed:
                changes.append(gate.check(update))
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

    def _steps(self, changes: list[Change], events: list[Event]) -> None:
        self._lookahead.look(changes)
        for change in changes:
            self._step(change, events)

    def _step(self, change: Change, events: list[Event]) -> None:
        self.graph.apply(change, True)
        self._finish_round(False, events)

    def _finish_round(self, bulk: bool, events: list[Event]) -> None:
        self._router.sync(bulk)
        awake = self._router.awake
        if len(awake) > 1:
            awake.sort(key=_order)
        for tracker in awake:
            tracker.finish_round(events, self.graph.position)
        if awake:
            awake.clear()
        self.graph.end_round()


def _order(tracker: Tracker) -> int:
    return tracker.order
