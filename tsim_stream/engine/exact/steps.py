"""The edges that a path may take."""

import math
from typing import Final, final

from mypy_extensions import i64

from ...expressions.comparing import timeless
from ...expressions.terms import OfNode
from ...packed import IN, NONE, OUT, Cells, Floats
from ..routing.entries import Entries

BACKWARD: Final[i64] = 1
"""Is added to a step's edge if it goes against that edge. No edge's own number is odd."""
_LIST_WIDTH: Final = 3
_EXACT: Final = float(1 << 53)


@final
class Steps:
    """A *step* is an edge as one of its ends sees it. Those of one node and side lie together, and may move.

    If the path asks that some value rises, or falls, from each edge to the next, then each step has a
    *time* that rises. It is only ever used to rule out, so one that is no plain number just rules out
    nothing."""

    def __init__(self, order: OfNode | None, rises: bool, strictly: bool) -> None:
        self.entries: Final = Entries(False)
        self._lists: Final = Cells(0)  # by node and side: where its steps start, how many, and their room
        self._rows: Final = Cells(0)  # by step: the node beyond, and the entry
        self._used: i64 = 0
        self._free: Final[dict[int, list[int]]] = {}  # by room
        self._places: Final = Cells(0)  # by entry and side: its step
        self.is_ordered: Final = order is not None
        self._order: Final = order
        self._sign: Final = 1.0 if rises else -1.0
        self._strictly: Final = strictly
        self._times: Final = Floats()

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        entry = self.entries.entry(tail, head, edge)
        if entry != NONE:
            self._remove(tail, OUT, entry)
            self._remove(head, IN, entry)
            self.entries.remove(entry)
        if present:
            entry, time = self.entries.add(tail, head, edge), self._time_of(edge & ~BACKWARD)
            self._append(tail, OUT, head, entry, time)
            self._append(head, IN, tail, entry, -time)

    def cover(self, nodes: i64) -> None:
        """It may be asked of any node below this."""
        self._lists.reserve(nodes * 2 * _LIST_WIDTH)

    def first(self, node: i64, side: i64) -> i64:
        return self._lists.get((node * 2 + side) * _LIST_WIDTH)

    def count(self, node: i64, side: i64) -> i64:
        return self._lists.get((node * 2 + side) * _LIST_WIDTH + 1)

    def step_of(self, entry: i64, side: i64) -> i64:
        return self._places.get(self.entries.number(entry) * 2 + side)

    def beyond(self, step: i64) -> i64:
        return self._rows.get(step * 2)

    def entry(self, step: i64) -> i64:
        return self._rows.get(step * 2 + 1)

    def time(self, step: i64) -> float:
        """Against the arrows it runs backward. NaN if there is none."""
        return self._times.get(step) if self.is_ordered else math.nan

    def may_follow(self, earlier: float, later: float) -> bool:
        return not (later < earlier or (later == earlier and self._strictly and abs(later) < _EXACT))

    def is_sure(self, time: float) -> bool:
        """The order can be told from this time alone."""
        return not self.is_ordered or abs(time) < _EXACT

    def _time_of(self, edge: i64) -> float:
        value = None if self._order is None else timeless(self._order.at(edge))
        if isinstance(value, bool) or not isinstance(value, (int, float)) or not abs(value) < 1e300:
            return math.nan
        return self._sign * float(value)

    def _append(self, node: i64, side: i64, beyond: i64, entry: i64, time: float) -> None:
        self.cover(node + 1)
        at, count = (node * 2 + side) * _LIST_WIDTH, self.count(node, side)
        if count == self._lists.get(at + 2):
            self._resize(at, max(count * 2, 2))
        self._places.reserve(self.entries.number(entry) * 2 + 2)
        self._write(self._lists.get(at) + count, side, beyond, entry, time)
        self._lists.put(at + 1, count + 1)

    def _remove(self, node: i64, side: i64, entry: i64) -> None:
        at = (node * 2 + side) * _LIST_WIDTH
        count = self._lists.bump(at + 1, -1)
        last = self._lists.get(at) + count
        self._write(self.step_of(entry, side), side, self.beyond(last), self.entry(last), self.time(last))
        if count * 4 <= self._lists.get(at + 2) and self._lists.get(at + 2) > 2:
            self._resize(at, self._lists.get(at + 2) // 2)

    def _resize(self, at: i64, room: i64) -> None:
        old, free = self._lists.get(at), self._free.get(room)
        start: i64 = free.pop() if free else self._used
        if start == self._used:
            self._used += room
            self._rows.reserve(self._used * 2)
        for step in range(old, old + self._lists.get(at + 1)):
            self._write(
                start + step - old,
                at // _LIST_WIDTH & 1,
                self.beyond(step),
                self.entry(step),
                self.time(step),
            )
        if self._lists.get(at + 2):
            self._free.setdefault(self._lists.get(at + 2), []).append(old)
        self._lists.put(at, start)
        self._lists.put(at + 2, room)

    def _write(self, step: i64, side: i64, beyond: i64, entry: i64, time: float) -> None:
        self._rows.put(step * 2, beyond)
        self._rows.put(step * 2 + 1, entry)
        self._places.put(self.entries.number(entry) * 2 + side, step)
        if self.is_ordered:
            self._times.put(step, time)
