"""The choice of a path between two bound vertices.

It goes depth first from one end, and *guides* grow from the other at the same pace, so that the two meet in
the middle. Once it is nearly long enough, it asks for any one walk to the far end. If there is none it turns
back, and only if that one is refused does it try all the others.
"""

import math
from typing import Final, final

from mypy_extensions import i64

from ...packed import IN, OUT, IntList
from ...pattern.model import PatternEdge
from ..routing.fitting import BACKWARD
from .choices import Vertex
from .distances import Distances
from .meeting import Meeting
from .order import ANY_TIME, Order
from .path_keys import Keys
from .path_tests import HEAD, LAST, PathTests
from .search import Search
from .steps import GAP
from .tasks import Joint

GUIDES: Final = 3
"""Guide n avoids the first n inner nodes. That finds out a far end whose only neighbour is one of them."""


@final
class PathChoice(Joint):
    def __init__(
        self,
        number: i64,
        written: PatternEdge,
        source: Vertex,
        target: Vertex,
        tests: PathTests,
        order: Order,
        guides: list[Distances],
    ) -> None:
        assert written.length is not None
        assert written.length.most is not None
        least, most = written.length.least, written.length.most
        super().__init__(number, written, source, target, tests.cell)
        self.order: Final = order
        self.steps: Final = order.steps
        self.least: Final[i64] = least
        self.most: Final[i64] = most
        self.keys: Keys | None = None
        self.tests: Final = tests
        self.taken: Final = IntList()  # steps, in the order of the search
        self._side: i64 = OUT
        self._keys: Keys | None = None  # those that this search goes by
        self._since = ANY_TIME  # of any step
        self._until = math.inf
        self._guides: Final = guides
        self._meeting: Final = Meeting(order, tests)
        self._meets_at: i64 = 0  # this many steps
        self._goal: i64 = 0
        self._outcome: i64 = 0

    def run(self, search: Search) -> i64:
        """From the end that has the fewer edges. In a path that has an order, rather from the older end."""
        source, target, choices = search.node(self.source), search.node(self.target), search.choices
        keys = self._keys = self.keys if search.prunes else None
        if keys is not None:
            keys.work_out()
        out, into = self._seek_the_first(source, OUT), self._seek_the_first(target, IN)
        self._side = OUT if out < into or (self.order.is_ordered and into > 2 and out < 4 * into) else IN
        start, self._goal = (source, target) if self._side == OUT else (target, source)
        self._outcome = self.blame | (0 if keys is None else keys.blame())
        self._meets_at = max(self.least - 2, i64(0 if keys is None else 1))
        self._since, self._until = ANY_TIME, math.inf
        is_over = out > 0 and into > 0 and self._extend(search, start, math.nan)
        if search.choices == choices:
            search.finder.failed(self)
        return self._outcome if is_over else self.absolved(self._outcome)

    def edges(self, search: Search, found: list[int]) -> None:
        entries, size = self.steps.entries, self.taken.size
        for at in range(size):
            entry = self.steps.entry(self.taken.get(at if self._side == OUT else size - 1 - at))
            tail, head, edge = entries.near_node(entry), entries.far_node(entry), entries.edge(entry)
            found.append(head if edge & BACKWARD else tail)
            found.append(tail if edge & BACKWARD else head)
            found.append(edge & ~BACKWARD)

    def _seek_the_first(self, node: i64, side: i64) -> i64:
        if self._keys is None:
            return self.steps.seek_all(node, side)
        return self.steps.seek(node, side, self._keys.first(side).low, self._keys.first(side).high)

    def _extend(self, search: Search, node: i64, arrival: float) -> bool:
        """Says whether the search is over, for good or ill. The newest first edge comes first, since under a
        window it lasts the longest; after that the earliest, since it leaves the most time."""
        order, steps, side, length = self.order, self.steps, self._side, self.taken.size
        since, until = max(self._since, order.after(arrival)), min(self._until, order.before(arrival))
        if length == self._meets_at:
            if not self._can_meet(search, node, since, until):
                return False
            if self._follow(search, 0, arrival):
                return True
        if length < len(self._guides):
            self._start_a_guide(self._guides[length])
        size = order.seek(node, side, since, until) if length else self._seek_the_first(node, side)
        is_rising = length > 0 and order.is_ordered and order.signed(1.0, side) > 0.0
        first = steps.start if is_rising else steps.stop - 1
        for count in range(size):
            search.budget.spend()
            step = first + count if is_rising else first - count
            if steps.beyond(step) != GAP and self._is_promising(search, step):
                if length == 0 and self._keys is not None:
                    self._suppose(self._keys, steps.key(step))
                if self._take(search, step, arrival, -1):
                    return True
        return False

    def _suppose(self, keys: Keys, key: float) -> None:
        keys.suppose(self._side, key)
        each = keys.each
        self._since = self.order.since(each.low, each.high, self._side)
        self._until = self.order.until(each.low, each.high, self._side)

    def _start_a_guide(self, guide: Distances) -> None:
        guide.start(self._goal, 1 - self._side, math.nan, self.most - self.taken.size - 1)
        if self._keys is not None:
            self._keys.confine(guide)
        for at in range(self.taken.size):
            guide.avoid(self.steps.beyond(self.taken.get(at)))

    def _can_meet(self, search: Search, node: i64, since: float, until: float) -> bool:
        order, meeting, back = self.order, self._meeting, 1 - self._side
        low, high = -math.inf, math.inf
        if self._keys is not None:
            low, high = self._keys.first(back).low, self._keys.first(back).high
        meeting.near.since, meeting.near.until = self._since, self._until
        meeting.far.since, meeting.far.until = -self._until, -since if order.is_ordered else -self._since
        came_by = self.taken.get(self.taken.size - 1) if self.taken.size else GAP
        meeting.near.start(node, self._side, came_by, order, since, until)
        meeting.far.start(
            self._goal, back, GAP, order, order.since(low, high, back), order.until(low, high, back)
        )
        is_found = meeting.find(search, self.most - self.taken.size, self.taken.size + 1 >= self.least)
        self._outcome |= meeting.blame
        return is_found

    def _follow(self, search: Search, at: i64, arrival: float) -> bool:
        """The walk that the meeting has found."""
        step = self._meeting.walk.get(at)
        is_free = at + 1 == self._meeting.walk.size or not search.holder(self.steps.beyond(step))
        return is_free and self._take(search, step, arrival, at + 1)

    def _is_promising(self, search: Search, step: i64) -> bool:
        node, length = self.steps.beyond(step), self.taken.size + 1
        if node == self._goal:
            return length >= self.least
        left, time = self.most - length, self.order.time(step, self._side)
        if left == 0:
            return False
        for at in range(min(length, len(self._guides))):
            self._guides[at].keep_pace()
            if not self._guides[at].may_have(node, time, left):
                return False
        holder = search.holder(node)
        self._outcome |= holder
        return holder == 0

    def _take(self, search: Search, step: i64, arrival: float, following: i64) -> bool:
        """It goes on by that step of the meeting's walk, or for -1 by any."""
        node, time = self.steps.beyond(step), self.order.time(step, self._side)
        if not self._passes(step, arrival, time):
            return False
        self.taken.push(step)
        if node == self._goal:
            is_over = self._finish(search)
        else:
            search.holders.put(node, self.number + 1)
            is_over = (
                self._extend(search, node, time) if following < 0 else self._follow(search, following, time)
            )
            search.holders.put(node, 0)
        self.taken.pop()
        return is_over

    def _passes(self, step: i64, arrival: float, time: float) -> bool:
        order, tests = self.order, self.tests
        if not tests.admits(step):
            return False
        if not self.taken.size:
            return True
        if tests.asks_only_order and order.is_sure(arrival) and order.is_sure(time):
            return not time < order.after(arrival)
        before = self.taken.get(self.taken.size - 1)
        if tests.has_only_limits and not tests.might_follow(before, step, self._side):
            return False
        return tests.may_follow(before, step, self._side)

    def _finish(self, search: Search) -> bool:
        """Only a path of one edge, or a ring of two, can meet an edge that is taken."""
        size, held, rival = self.taken.size, i64(0), i64(0)
        while held < size <= 2 and not rival:
            rival = search.take(self.tests.edge(self.taken.get(held)), self.clause, self)
            held += 0 if rival else 1
        outcome = rival | self.bit
        if not rival:
            first, last = self.tests.edge(self.taken.get(0)), self.tests.edge(self.taken.get(size - 1))
            search.binding.put(self.cell + HEAD, first if self._side == OUT else last)
            search.binding.put(self.cell + LAST, last if self._side == OUT else first)
            outcome = search.go_on(self)
        for _ in range(held):
            search.release()
        if self.is_spared(outcome):
            self._outcome = outcome
            return True
        self._outcome |= outcome
        return False
