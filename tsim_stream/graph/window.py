"""The order in which edges expire."""

from typing import Any, Final, final

from mypy_extensions import i64
from sortedcontainers import SortedList

from .edges import Edge

_GONE: Final = Edge(0, 0, None, None, None)


@final
class Window:
    """Edges that come in time order, as most do, wait in a plain queue, and the others in a sorted list.

    A renewed edge keeps its old place until that comes up, so a repeated add costs no sorting.
    """

    def __init__(self, span: Any) -> None:
        self.span: Final = span
        self._queue: list[Edge] = []  # by `entry`, which is their time; None in one that has gone
        self._front: i64 = 0
        self._waiting: i64 = 0  # of the queue's edges
        self._latest: Any = None  # the last time in the queue
        self._stragglers: Final[Any] = SortedList()  # of entries (ts, serial number, edge)
        self._serial = 0
        self._earliest_straggler: Any = None  # none is earlier

    def is_expired(self, ts: Any, clock: Any) -> bool:
        return ts is not None and not ts > clock - self.span

    def is_leap(self, clock: Any, ts: Any) -> bool:
        """A quiet spell can outlast a window. Ten windows make a wrong time the likelier cause."""
        return clock is not None and bool(ts - clock > 10 * self.span)

    def admit(self, edge: Edge) -> None:
        if edge.ts is None:
            return
        if self._latest is None or edge.ts >= self._latest:
            edge.entry = self._latest = edge.ts
            self._queue.append(edge)
            self._waiting += 1
            return
        self._serial += 1
        edge.entry = (edge.ts, self._serial, edge)
        self._stragglers.add(edge.entry)
        if self._earliest_straggler is None or edge.ts < self._earliest_straggler:
            self._earliest_straggler = edge.ts

    def dismiss(self, edge: Edge) -> None:
        entry, edge.entry = edge.entry, None
        if isinstance(entry, tuple):
            self._stragglers.remove(entry)
        elif entry is not None:
            self._waiting -= 1
            if self._waiting * 3 < len(self._queue) * 2:
                self._queue = [queued for queued in self._queue[self._front :] if queued.entry is not None]
                self._front = 0

    def next_expired(self, clock: Any) -> Edge | None:
        """Takes out an edge that has expired, if there is one."""
        while (edge := self._next_due(clock)) is not None:
            self.dismiss(edge)
            if self.is_expired(edge.ts, clock):
                break
            self.admit(edge)
        return edge

    def _next_due(self, clock: Any) -> Edge | None:
        while self._front < len(self._queue):
            edge = self._queue[self._front]
            if edge.entry is not None and not self.is_expired(edge.entry, clock):
                break
            self._queue[self._front] = _GONE  # so that the edge is freed while it is still in the cache
            self._front += 1
            if edge.entry is not None:
                return edge
        if self.is_expired(self._earliest_straggler, clock):
            first = self._stragglers[0] if self._stragglers else (None, None, None)
            self._earliest_straggler = first[0]
            if self.is_expired(first[0], clock):
                due: Edge | None = first[2]
                return due
        return None
