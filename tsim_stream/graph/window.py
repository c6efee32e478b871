"""The order in which edges expire.

Each timed edge has an entry, of its moment and its record. Entries that come in time order, as most do,
wait in a queue, and the late ones in a heap. An edge that is removed or renewed leaves its entry behind:
an entry counts only while its record still has that moment, and the others are swept out now and then.
"""

from typing import Any, Final, final

from mypy_extensions import i64

from ..packed import NONE, Cells, Floats, IntList
from .changes import Change
from .edges import Edges
from .moments import EXACT_TIMES, NEVER


class _Entries:
    def __init__(self) -> None:
        self.moments: Final = Floats()
        self.edges: Final = Cells(0)
        self.start: i64 = 0
        self.end: i64 = 0

    def earliest(self) -> float:
        return self.moments.get(self.start) if self.start < self.end else NEVER

    def put(self, at: i64, moment: float, edge: i64) -> None:
        self.moments.put(at, moment)
        self.edges.put(at, edge)

    def append(self, moment: float, edge: i64) -> None:
        self.edges.reserve(self.end + 1)
        self.put(self.end, moment, edge)
        self.end += 1

    def move(self, source: i64, target: i64) -> None:
        self.put(target, self.moments.get(source), self.edges.get(source))


@final
class _Queue(_Entries):
    def pop(self) -> i64:
        edge = self.edges.get(self.start)
        self.start += 1
        if self.start * 2 > self.end:
            for at in range(self.start, self.end):
                self.move(at, at - self.start)
            self.start, self.end = 0, self.end - self.start
        return edge


@final
class _Heap(_Entries):
    def push(self, moment: float, edge: i64) -> None:
        self.append(moment, edge)
        self._rise(self.end - 1, moment, edge)

    def pop(self) -> i64:
        """The gap sinks to the bottom, and the last entry rises from there."""
        edge = self.edges.get(0)
        self.end -= 1
        at: i64 = 0
        while (child := 2 * at + 1) < self.end:
            if self.moments.get(child + 1) < self.moments.get(child) and child + 1 < self.end:
                child += 1
            self.move(child, at)
            at = child
        self._rise(at, self.moments.get(self.end), self.edges.get(self.end))
        return edge

    def _rise(self, at: i64, moment: float, edge: i64) -> None:
        while at > 0 and moment < self.moments.get((at - 1) >> 1):
            self.move((at - 1) >> 1, at)
            at = (at - 1) >> 1
        self.put(at, moment, edge)


@final
class Window:
    def __init__(self, span: Any, edges: Edges) -> None:
        self.span: Final = span
        self._length: Final = float(span)
        self._edges: Final = edges
        self._queue = _Queue()
        self._late = _Heap()
        self._horizon = -NEVER  # the moment of clock - span
        self._large_horizon: Any = None
        self._undecided: Final = IntList()  # their moment is the horizon's, but their time is later

    def entries(self) -> i64:
        return self._queue.end - self._queue.start + self._late.end

    def move_to(self, clock: Change) -> None:
        self._horizon = clock.moment - self._length
        if abs(clock.moment) + self._length >= EXACT_TIMES:
            self._large_horizon = clock.time() - self.span
            self._horizon = float(self._large_horizon)

    def is_leap(self, before: float, after: float) -> bool:
        """A quiet spell can outlast a window. Ten windows make a wrong time the likelier cause."""
        return after - before > 10 * self._length

    def is_late(self, change: Change) -> bool:
        return change.moment <= self._horizon and not self._is_just_inside(change.moment, change.time())

    def admit(self, edge: i64) -> None:
        moment = self._edges.moment(edge)
        if moment != NEVER:
            self._enter(moment, edge)
            if self.entries() > 2 * self._edges.size + 64:
                self._sweep()

    def next_expired(self) -> i64:
        """Takes out an edge that has expired, if there is one."""
        while True:
            queued, late = self._queue.earliest(), self._late.earliest()
            moment = queued if queued <= late else late
            if moment > self._horizon:
                break
            edge = self._queue.pop() if queued <= late else self._late.pop()
            if self._edges.moment(edge) != moment:
                continue
            if abs(moment) < EXACT_TIMES or not self._is_just_inside(moment, self._edges.time(edge)):
                return edge
            self._undecided.push(edge)
        while self._undecided.size:
            self.admit(self._undecided.pop())
        return NONE

    def list_due(self, moment: float, limit: i64, edges: IntList) -> None:
        """The first few queued edges that would expire if the clock came to this moment."""
        queue = self._queue
        for at in range(queue.start, min(queue.end, queue.start + limit)):
            if queue.moments.get(at) > moment - self._length:
                break
            edges.push(queue.edges.get(at))

    def _is_just_inside(self, moment: float, ts: Any) -> bool:
        return moment == self._horizon and abs(moment) >= EXACT_TIMES and bool(ts > self._large_horizon)

    def _enter(self, moment: float, edge: i64) -> None:
        queue = self._queue
        if queue.start == queue.end or moment >= queue.moments.get(queue.end - 1):
            queue.append(moment, edge)
        else:
            self._late.push(moment, edge)

    def _sweep(self) -> None:
        old: list[_Entries] = [self._queue, self._late]
        self._queue, self._late = _Queue(), _Heap()
        kept: set[int] = set()  # a reused record can have the moment of its former edge
        for entries in old:
            for at in range(entries.start, entries.end):
                moment, edge = entries.moments.get(at), entries.edges.get(at)
                if self._edges.moment(edge) == moment and edge not in kept:
                    kept.add(edge)
                    self._enter(moment, edge)
