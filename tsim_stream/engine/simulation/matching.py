"""Cached bipartite matchings: can a pair's supporters be shared out among competing ends?

Only scarce ends, those with fewer than `plenty` supporters, need be served: the others can choose
last. So a search reads fewer than `plenty` ties per end, however many neighbours the node has.
A demand is a capacity, not that many copies of the end. A neighbour that is given to an end is
"seated" there, and stays so until it stops supporting or an augmenting path moves it.
"""

from typing import Final, final

from mypy_extensions import i64

from ...packed import HEADER, NONE, Cells, IntList, Table
from ..work import Work
from .pairs import SEATED, Pairs, Ties
from .roles import End, Role

# A seat is keyed by (pair, neighbour and family). Its cells after the header:
_TIE: Final = 3
_END: Final = 4
_SEAT_WIDTH: Final = 5

_ROOT: Final = -1


@final
class Matchings:
    def __init__(self, pairs: Pairs, ties: Ties, work: Work) -> None:
        self._pairs: Final = pairs
        self._ties: Final = ties
        self._work: Final = work
        self.seats: Final = Table(HEADER)
        # The search, by end: which end wants one of its neighbours, and through which tie.
        self._queue: Final = IntList()
        self._wanted_by: Final = Cells(0)
        self._wanted_through: Final = Cells(0)

    def can_share(self, pair: i64, role: Role, group: list[End]) -> bool:
        """Each end of the group is known to have its own demand of supporters."""
        scarce = 0
        for end in group:
            if self._is_scarce(pair, end):
                scarce += 1
        if scarce < 2:
            return True
        for end in group:
            if self._is_scarce(pair, end):
                while self._pairs.seated(pair, end) < end.demand:
                    if not self._augment(pair, role, end):
                        return False
        return True

    def unseat(self, pair: i64, end: End, tie: i64) -> None:
        self.seats.delete(self.seats.find(pair, self._neighbour(tie, end)), _SEAT_WIDTH)
        self._ties.flip(tie, end.side, SEATED)
        self._pairs.count_seated(pair, end, -1)

    def _is_scarce(self, pair: i64, end: End) -> bool:
        return self._pairs.supporters(pair, end) < end.plenty

    def _neighbour(self, tie: i64, end: End) -> i64:
        return self._pairs.node(self._ties.far(tie, end.side)) * 3 + end.family

    def _augment(self, pair: i64, role: Role, root: End) -> bool:
        """Searches breadth first, over ends, for a way to seat more neighbours at `root`."""
        self._work.matchings_repaired += 1
        self._wanted_by.reserve(len(role.ends))
        self._wanted_through.reserve(len(role.ends))
        for index in range(i64(len(role.ends))):
            self._wanted_through.put(index, NONE)
        self._wanted_through.put(root.index, _ROOT)
        self._queue.clear()
        self._queue.push(root.index)
        seated = self._pairs.seated(pair, root)
        at: i64 = 0
        while at < self._queue.size and self._pairs.seated(pair, root) == seated:
            self._scan(pair, role, role.ends[self._queue.get(at)], root)
            at += 1
        return self._pairs.seated(pair, root) > seated

    def _scan(self, pair: i64, role: Role, end: End, root: End) -> None:
        """Gives `end` a neighbour that nobody needs, or queues the ends that hold its neighbours.
        The root takes as many as it lacks, so that a large demand is not filled one scan at a time."""
        tie = self._pairs.first(pair, end)
        while tie != NONE:
            self._work.read(1)
            if not self._ties.has(tie, end.side, SEATED):
                seat = self.seats.find(pair, self._neighbour(tie, end))
                holder = None if seat == NONE else role.ends[self.seats.get(seat + _END)]
                if holder is None or not self._is_scarce(pair, holder):
                    self._shift(pair, role, end, tie)
                    if end is not root or self._pairs.seated(pair, root) == root.demand:
                        return
                elif self._wanted_through.get(holder.index) == NONE:
                    self._wanted_by.put(holder.index, end.index)
                    self._wanted_through.put(holder.index, tie)
                    self._queue.push(holder.index)
            tie = self._ties.after(tie, end.side)

    def _shift(self, pair: i64, role: Role, end: End, tie: i64) -> None:
        """Walks the path back to the root: each end takes one neighbour and gives one up."""
        while tie != _ROOT:
            self._seat(pair, role, end, tie)
            tie = self._wanted_through.get(end.index)
            if tie != _ROOT:
                end = role.ends[self._wanted_by.get(end.index)]

    def _seat(self, pair: i64, role: Role, end: End, tie: i64) -> None:
        neighbour = self._neighbour(tie, end)
        seat = self.seats.find(pair, neighbour)
        if seat != NONE:
            self.unseat(pair, role.ends[self.seats.get(seat + _END)], self.seats.get(seat + _TIE))
        seat = self.seats.insert(pair, neighbour, _SEAT_WIDTH)
        self.seats.put(seat + _TIE, tie)
        self.seats.put(seat + _END, end.index)
        self._ties.flip(tie, end.side, SEATED)
        self._pairs.count_seated(pair, end, 1)
