"""The path of an update: check it, apply it to the graph, route it, settle, publish."""

from collections.abc import Callable, Iterator
from threading import RLock
from typing import Final, final

from mypy_extensions import i64

from .engine.planning.plan import Plan
from .engine.results.result import Detail
from .engine.routing.router import Router
from .engine.tracker import Tracker
from .engine.work import Work
from .errors import UpdateError
from .events import Event
from .graph.changes import COMPOUND, Change, Gate
from .graph.rows import Rows, rows_of
from .graph.store import Graph
from .guard import Guard
from .lookahead import SPAN, Lookahead
from .pattern.model import Pattern
from .reported import Reported, difference, say_suspended
from .tables.block import Block

Run = Block | list[object]
"""Updates that follow one another."""


@final
class Core:
    """Whoever calls it holds its `lock`."""

    def __init__(
        self, undirected: bool, window: object, max_jump: object, edges: bool, witness: bool, budget: int
    ) -> None:
        self.options: Final[dict[str, object]] = {
            "window": window,
            "max_jump": max_jump,
            "undirected": undirected,
            "edges": edges,
            "witness": witness,
        }
        self.lock: Final = RLock()
        self.guard: Final = Guard()
        self.graph: Final = Graph(undirected, window, self.guard)
        self.work: Final = Work(self.guard, self.graph.ghosts)
        self.plans: Final[dict[str, Plan]] = {}
        self.reported: Final[dict[str, Reported]] = {}  # by those that are suspended, or yet to be restored
        self.older_patterns: list[str] = []  # stored by a release whose results have since been corrected
        self._overruns: Final[list[Tracker]] = []
        self._detail: Final = Detail(edges, witness)
        self._gate: Final = Gate(max_jump)
        self._spare: Change | None = None  # these are filled anew for each update
        self._changes: Final[list[Change]] = []
        self._patterns_added = 0
        self.router: Final = Router(self.graph)
        self._lookahead: Final = Lookahead(self.graph, self.router)
        self.work.budget = budget

    def add_patterns(self, patterns: dict[str, Pattern], resuming: bool) -> list[Event]:
        """Unless it is `resuming` them, those that were stored as suspended stay so."""
        plans = {name: self.plan(name, pattern) for name, pattern in patterns.items()}
        events: list[Event] = []
        with self.guard:
            self.plans.update(plans)
            self._start(
                [plan for name, plan in plans.items() if resuming or name not in self.suspended()], events
            )
        return events

    def remove_pattern(self, name: str) -> list[Event]:
        with self.guard:
            events = self.removals(name)
            plan = self.plans.pop(name)
            if self.reported.pop(name, None) is None:
                self._stop(plan.tracker)
        return events

    def suspended(self) -> dict[str, int]:
        return {name: own.suspended_at for name, own in self.reported.items() if own.suspended_at is not None}

    def resume(self, name: str) -> list[Event]:
        before = self.removals(name)
        events = self.add_patterns({name: self.plans[name].pattern}, True)
        return [] if name in self.reported else difference(before, events)

    def removals(self, name: str) -> list[Event]:
        """Of all that the pattern has reported."""
        if name in self.reported:
            return self.reported[name].removals(name, self.graph.position, self.graph.clock)
        events: list[Event] = []
        self.plans[name].tracker.withdraw(events)
        return events

    def look_in_full(self, name: str, look: Callable[[Plan], object]) -> object:
        """At a run of the pattern that follows every role and edge. None if its search is cut short."""
        plan = self.plan(name, self.plans[name].pattern, Detail(True, False))
        with self.guard:
            self.work.in_bulk, self.work.is_one_update = True, False
            self.router.add(plan.subscription)
            self.router.publish([])
            self.work.in_bulk, self.work.is_one_update = False, True
            seen = None if self._overruns else look(plan)
            self._overruns.clear()
            self._stop(plan.tracker)
        return seen

    def advance(self, ts: object) -> list[Event]:
        change = Change()
        change.start(COMPOUND, ts)
        events: list[Event] = []
        with self.guard:
            self.graph.advance(change)
            self._finish_round(events)
        return events

    def apply(self, update: object) -> list[Event]:
        change = self._take_spare()
        change.fill(update)
        return self._apply_change(change)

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
        change = self._take_spare()
        change.add_edge(src, dst, type, props, id, src_label, dst_label, ts)
        return self._apply_change(change)

    def remove_edge(self, src: object, dst: object, type: object, id: object, ts: object) -> list[Event]:
        change = self._take_spare()
        change.remove_edge(src, dst, type, id, ts)
        return self._apply_change(change)

    def apply_each(self, runs: Iterator[Run]) -> list[Event]:
        """The guard stays up between the updates: an interrupt there would lose the events so far."""
        events: list[Event] = []
        with self.guard:
            start = self.graph.position
            fault = self._apply_runs(runs, events)
        if fault is not None:
            raise refusal_after(fault, self.graph.position - start, events)
        return events

    def apply_batch(self, run: Run, bulk: bool) -> list[Event]:
        """A bulk load is a batch that takes up no positions."""
        self.guard.check()
        changes: list[Change] = []
        gate = Gate(None if bulk else self.options["max_jump"])  # a starting graph is in no order of time
        gate.start(self.graph.clock)
        rows = rows_of(run)
        try:
            for at in range(i64(len(run))):
                self.guard.step(1)
                change = Change()
                change.fill_from(run, rows, at)
                gate.admit(change)
                changes.append(change)
        except UpdateError as error:
            raise UpdateError(error.cause, len(changes)) from None
        events: list[Event] = []
        with self.guard:
            for change in changes:
                self.graph.apply(change, not bulk)
            self._finish_many(bulk, events)
        return events

    def plan(self, name: str, pattern: Pattern, detail: Detail | None = None) -> Plan:
        self._patterns_added += 1
        order = self.plans[name].tracker.order if name in self.plans else self._patterns_added
        return Plan(
            pattern,
            Tracker(name, order, self.graph, detail or self._detail, self._overruns),
            self.router,
            self.work,
        )

    def _start(self, plans: list[Plan], events: list[Event]) -> None:
        before = {plan.name: self.reported.pop(plan.name, None) for plan in plans}
        self.work.in_bulk = True
        for plan in plans:
            self.router.add(plan.subscription)
        self._finish_many(True, events)
        for name, reported in before.items():
            if reported is not None and name in self.reported:
                self.reported[name].items = reported.items

    def _stop(self, tracker: Tracker) -> None:
        self.graph.bundles.forget_tests()
        self.router.remove(tracker)

    def _suspend(self, tracker: Tracker) -> None:
        reported = Reported(self.removals(tracker.name))
        reported.suspended_at = self.graph.position
        self.reported[tracker.name] = reported
        self._stop(tracker)
        say_suspended(tracker.name, self.graph.position)

    def _finish_many(self, bulk: bool, events: list[Event]) -> None:
        self.work.in_bulk, self.work.is_one_update = bulk, False
        self._finish_round(events)
        self.work.in_bulk, self.work.is_one_update = False, True

    def _take_spare(self) -> Change:
        """Reading an update may run the caller's code, and that may call us again."""
        change, self._spare = self._spare, None
        return Change() if change is None else change

    def _apply_change(self, change: Change) -> list[Event]:
        events: list[Event] = []
        if self._gate.is_bounded:
            self._gate.start(self.graph.clock)
            self._gate.admit(change)
        with self.guard:
            self._step(change, events)
        self._spare = change
        return events

    def _apply_runs(self, runs: Iterator[Run], events: list[Event]) -> Exception | None:
        """Returns what kept it from reading the next update, if anything did."""
        while True:
            try:
                run = next(runs, None)
            except MemoryError:
                raise
            except Exception as error:
                return error
            if run is None:
                return None
            size: i64 = len(run)
            rows = rows_of(run)
            while len(self._changes) < min(size, SPAN):
                self._changes.append(Change())
            for start in range(i64(0), size, SPAN):
                fault = self._apply_span(run, rows, start, min(size - start, i64(SPAN)), events)
                if fault is not None:
                    return fault

    def _apply_span(
        self, run: Run, rows: Rows | None, start: i64, size: i64, events: list[Event]
    ) -> Exception | None:
        changes = self._changes
        fault: Exception | None = None
        count: i64 = 0
        self._gate.start(self.graph.clock)
        try:
            while count < size:
                changes[count].fill_from(run, rows, start + count)
                self._gate.admit(changes[count])
                count += 1
        except MemoryError:
            raise
        except Exception as error:
            fault = error
        self._lookahead.look(changes, count)
        for at in range(count):
            self._step(changes[at], events)
        return fault

    def _step(self, change: Change, events: list[Event]) -> None:
        self.graph.apply(change, True)
        self._finish_round(events)

    def _finish_round(self, events: list[Event]) -> None:
        self.router.sync()
        self.router.publish(events)
        while self._overruns:
            self._suspend(self._overruns.pop(0))
        self.graph.end_round()


def refusal_after(fault: Exception, index: int, events: list[Event]) -> UpdateError:
    """Whatever went wrong, the caller must get the events of the updates that stand."""
    if isinstance(fault, UpdateError):
        refusal = UpdateError(fault.cause, index)
    else:
        refusal = UpdateError(f"reading it raised {type(fault).__name__}: {fault!s:.200}", index)
        refusal.__cause__ = fault
    refusal.events = events
    return refusal
