"""Holds a stream of events against from-scratch recomputation."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import Any, NamedTuple

from tsim_stream import Event, Update
from tsim_stream.reference import Reference

from .feed import Step


class Item(NamedTuple):
    """A pair, or an edge of a match graph."""

    pattern: str
    role: str | None = None
    node: Any = None
    src: Any = None
    dst: Any = None


class Difference(Exception):
    def __init__(self, update: int, problems: list[tuple[str, Item]]) -> None:
        self.update = update
        self.problems = sorted(problems, key=repr)


class Audit:
    """Recomputes every `every` updates, or for None at intervals that double.

    Each event is checked on arrival for being repeated or unfounded. A difference found by a
    recomputation is traced by bisection to an update before which the two sides still agreed.
    """

    _LONGEST_INTERVAL = 1_000_000  # the updates since the last check are kept in memory

    def __init__(
        self, reference: Reference, patterns: Iterable[str], edges: bool, undirected: bool, every: int | None
    ) -> None:
        self.checks = 0
        self.reported: set[Item] = set()
        self._reference = reference
        self._patterns = list(patterns)
        self._edges = edges
        self._undirected = undirected
        self._every = every
        self._position = 0
        self._agreed_at = 0
        self._agreed: set[Item] = set()
        self._steps: list[int] = []  # the positions since then at which the events were complete
        self._updates: list[Update] = []
        self._events: list[Event] = []

    def add(self, step: Step) -> None:
        how, updates, events = step.how, list(step.updates), step.events
        if how == "load":
            self._load(updates, events)
            return
        size = max(len(updates), 1) if how == "batch" else 1
        taken = 0
        for start in range(0, len(updates), size):
            last = start + size >= len(updates)
            end = len(events) if last else bisect_right(events, self._position + size, taken, key=_update)
            self._step(updates[start : start + size], events[taken:end])
            taken = end

    def check(self) -> None:
        if self.checks and not self._steps:
            return
        self.checks += 1
        before = self._reference.copy() if len(self._steps) > 1 else None
        for update in self._updates:
            self._reference.apply(update)
        problems = self._compare(self._reference, self.reported)
        if problems:
            raise Difference(self._position, problems) if before is None else self._trace(before)
        self._agreed_at, self._agreed = self._position, set(self.reported)
        self._steps, self._updates, self._events = [], [], []

    def _load(self, updates: list[Update], events: list[Event]) -> None:
        """A starting graph takes up no position, so it is checked by itself."""
        if self._steps:
            self.check()
        if problems := self._faults(events, self._position):
            raise Difference(self._position, problems)
        _play(events, self.reported)
        self._steps, self._updates = [self._position], updates
        self.check()

    def _step(self, updates: list[Update], events: list[Event]) -> None:
        position = self._position + len(updates)
        if events and (problems := self._faults(events, position)):
            self.check()  # an earlier difference may be the cause
            raise Difference(position, problems)
        _play(events, self.reported)
        self._position = position
        self._steps.append(position)
        self._updates += updates
        self._events += events
        if self._every is None:
            due = position - self._agreed_at >= min(self._agreed_at, self._LONGEST_INTERVAL)
        else:
            due = position // self._every > self._agreed_at // self._every
        if due:
            self.check()

    def _faults(self, events: list[Event], position: int) -> list[tuple[str, Item]]:
        problems = []
        seen = set()
        for event in events:
            item = _item(event)
            if event.update != position:
                problems.append(("misnumbered", item))
            elif item in seen or (event.change == "added" and item in self.reported):
                problems.append(("repeated", item))
            elif event.change == "removed" and item not in self.reported:
                problems.append(("unfounded", item))
            seen.add(item)
        return problems

    def _compare(self, reference: Reference, reported: set[Item]) -> list[tuple[str, Item]]:
        expected = set()
        for pattern in self._patterns:
            matches, edges = reference.result(pattern)
            expected |= {Item(pattern, role, node) for role, nodes in matches.items() for node in nodes}
            if self._edges:
                expected |= {
                    Item(pattern, src=src, dst=dst)
                    for src, dst in edges
                    if src <= dst or not self._undirected
                }
        return [("missing", item) for item in expected - reported] + [
            ("extra", item) for item in reported - expected
        ]

    def _trace(self, before: Reference) -> Difference:
        def problems_at(position: int) -> list[tuple[str, Item]]:
            reference, reported = before.copy(), set(self._agreed)
            for update in self._updates[: position - self._agreed_at]:
                reference.apply(update)
            _play(self._events[: bisect_right(self._events, position, key=_update)], reported)
            return self._compare(reference, reported)

        first = self._steps[bisect_left(self._steps, True, key=lambda position: bool(problems_at(position)))]
        return Difference(first, problems_at(first))


def _update(event: Event) -> int:
    return event.update


def _item(event: Event) -> Item:
    return Item(event.pattern, event.role, event.node, event.src, event.dst)


def _play(events: list[Event], items: set[Item]) -> None:
    for event in events:
        if event.change == "added":
            items.add(_item(event))
        else:
            items.remove(_item(event))
