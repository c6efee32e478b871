"""The order in which edges expire."""

from typing import Any, Final, final

from sortedcontainers import SortedList

from .edges import Edge


@final
class Window:
    """A renewed edge keeps its old place until that comes up, so a repeated add costs no sorting."""

    def __init__(self, span: Any) -> None:
        self._span: Final = span
        self._order: Final[Any] = SortedList()  # of (ts, serial number, edge)
        self._serial = 0
        self._earliest: Any = None  # no entry is earlier

    def is_expired(self, ts: Any, clock: Any) -> bool:
        return ts is not None and not ts > clock - self._span

    def is_leap(self, clock: Any, ts: Any) -> bool:
        """A quiet spell can outlast a window. Ten windows make a wrong time the likelier cause."""
        return clock is not None and bool(ts - clock > 10 * self._span)

    def admit(self, edge: Edge) -> None:
        if edge.ts is not None:
            self._serial += 1
            edge.entry = (edge.ts, self._serial, edge)
            self._order.add(edge.entry)
            if self._earliest is None or edge.ts < self._earliest:
                self._earliest = edge.ts

    def dismiss(self, edge: Edge) -> None:
        if edge.entry is not None:
            self._order.remove(edge.entry)
            edge.entry = None

    def next_expired(self, clock: Any) -> Edge | None:
        """Takes out an edge that has expired, if there is one."""
        while self.is_expired(self._earliest, clock):
            if not self._order:
                self._earliest = None
                break
            self._earliest = self._order[0][0]
            if self.is_expired(self._earliest, clock):
                edge: Edge = self._order.pop(0)[2]
                edge.entry = None
                if self.is_expired(edge.ts, clock):
                    return edge
                self.admit(edge)
        return None
