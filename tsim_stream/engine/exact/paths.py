"""The choice of a path between two bound vertices.

It goes depth first from one end, and *guides* grow from the other at the same pace, so that the two meet in
the middle. Once it is long enough, any way to the far end will do, and a node that has led nowhere is not
tried again with fewer hops left or at a later time. That holds until a way is found and then refused.
"""

from typing import Final, final

from mypy_extensions import i64

from ...expressions.terms import Term
from ...graph.store import Graph
from ...packed import IN, NONE, OUT, IntList
from ...pattern.model import PatternEdge
from .distances import ANY_TIME, Distances, Visited
from .search import A_PATH, FOUND, Search, Vertex
from .steps import BACKWARD, Steps
from .tasks import Joint

# A path's cells in the binding, from its first.
CURRENT: Final = 0
PREVIOUS: Final = 1
HEAD: Final = 2
LAST: Final = 3

GUIDES: Final = 3
"""Guide n avoids the first n inner nodes. That finds out a far end whose only neighbour is one of them."""


@final
class PathChoice(Joint):
    def __init__(
        self,
        written: PatternEdge,
        source: Vertex,
        target: Vertex,
        graph: Graph,
        steps: Steps,
        guides: list[Distances],
        cell: i64,
    ) -> None:
        assert written.length is not None
        assert written.length.most is not None
        least, most = written.length.least, written.length.most
        super().__init__(written, source, target, graph)
        self.steps: Final = steps
        self.least: Final[i64] = least
        self.most: Final[i64] = most
        self.cell: Final = cell
        self.of_each: Term | None = None  # the conditions that are not about the one edge alone
        self.of_successive: Term | None = None
        self.asks_only_order = True  # of successive edges
        self.taken: Final = IntList()  # steps, in the order of the search
        self.side: i64 = OUT
        self._guides: Final = guides
        self._failed: Final = Visited()
        self._trusts_failures = False
        self._goal: i64 = 0
        self._outcome: i64 = 0
        self._has_any = False

    def run(self, search: Search) -> i64:
        """From the end that has the fewer edges."""
        start, goal = search.binding.get(self.source.index), search.binding.get(self.target.index)
        self.side = OUT if self.steps.count(start, OUT) <= self.steps.count(goal, IN) else IN
        start, self._goal = (start, goal) if self.side == OUT else (goal, start)
        self._outcome, self._has_any, self._trusts_failures = (
            self.blame & ~A_PATH,
            False,
            self.asks_only_order,
        )
        self._extend(search, start, ANY_TIME)
        if not self._has_any:
            search.finder.failed(self)
        return self._outcome

    def data_edge(self, step: i64) -> tuple[i64, i64, i64]:
        """Its src, its dst, and the edge."""
        entries, entry = self.steps.entries, self.steps.entry(step)
        tail, head, edge = entries.near_node(entry), entries.far_node(entry), entries.edge(entry)
        return (head, tail, edge ^ BACKWARD) if edge & BACKWARD else (tail, head, edge)

    def _edge(self, step: i64) -> i64:
        """As a binding has it."""
        src, dst, edge = self.data_edge(step)
        return -self.graph.arc(src, dst) if edge == NONE else edge

    def _extend(self, search: Search, node: i64, since: float) -> bool:
        """Says whether the search is over, for good or ill."""
        steps, side, length = self.steps, self.side, self.taken.size
        if length < len(self._guides):
            self._guides[length].start(self._goal, 1 - side, ANY_TIME, self.most - length - 1)
            for at in range(length):
                self._guides[length].avoid(steps.beyond(self.taken.get(at)))
        if length == self.least - 1:
            self._failed.clear()
        first = steps.first(node, side)
        for step in range(first + steps.count(node, side) - 1, first - 1, -1):  # the newer last longer
            search.budget.spend()
            time, far = steps.time(step), steps.beyond(step)
            if (
                steps.may_follow(since, time)
                and self._is_promising(search, far, time)
                and self._passes(search, step, since, time)
            ):
                self.taken.push(step)
                is_over = self._finish(search) if far == self._goal else self._pass_through(search, far, time)
                self.taken.pop()
                if is_over:
                    return True
        return False

    def _is_promising(self, search: Search, node: i64, time: float) -> bool:
        length = self.taken.size + 1
        if node == self._goal:
            return length >= self.least
        left = self.most - length
        if left == 0:
            return False
        for at in range(min(length, len(self._guides))):
            self._guides[at].keep_pace()
            if not self._guides[at].may_have(node, time, left):
                return False
        holder = search.holders.get(node)
        if holder != 0 and holder != -1 - self.cell:
            self._outcome |= search.blame_of(holder)
        if holder != 0 or length < self.least or not self._trusts_failures or not self.steps.is_sure(time):
            return holder == 0
        number = self._failed.number(node)
        return number < 0 or left > self._failed.counts.get(number) or time < self._failed.times.get(number)

    def _passes(self, search: Search, step: i64, since: float, time: float) -> bool:
        is_in_order = self.asks_only_order and self.steps.is_sure(since) and self.steps.is_sure(time)
        if self.of_each is None and (is_in_order or self.of_successive is None):
            return True
        edge, binding = self._edge(step), search.binding
        binding.put(self.cell + CURRENT, edge)
        if self.of_each is not None and self.of_each.value() is not True:
            return False
        if self.of_successive is None or not self.taken.size:
            return True
        before = self._edge(self.taken.get(self.taken.size - 1))
        binding.put(self.cell + CURRENT, edge if self.side == OUT else before)
        binding.put(self.cell + PREVIOUS, before if self.side == OUT else edge)
        return self.of_successive.value() is True

    def _pass_through(self, search: Search, node: i64, time: float) -> bool:
        search.holders.put(node, -1 - self.cell)
        is_over = self._extend(search, node, time)
        search.holders.put(node, 0)
        if not is_over and self.taken.size >= self.least and self.steps.is_sure(time):
            failed, left = self._failed, self.most - self.taken.size
            number = failed.number(node)
            if number < 0:
                failed.add(node, left, time)
            else:
                failed.counts.put(number, left)
                failed.times.put(number, time)
        return is_over

    def _finish(self, search: Search) -> bool:
        """Only a path of one edge, or a ring of two, can meet an edge that is taken."""
        size, before = self.taken.size, search.edges.size
        is_free = True
        for at in range(size if size <= 2 else 0):
            is_free = is_free and search.take(self._edge(self.taken.get(at)))
        outcome = A_PATH
        if is_free:
            first, last = self._edge(self.taken.get(0)), self._edge(self.taken.get(size - 1))
            search.binding.put(self.cell + HEAD, first if self.side == OUT else last)
            search.binding.put(self.cell + LAST, last if self.side == OUT else first)
            self._has_any = True
            outcome = search.go_on(self)
        search.edges.size, self._trusts_failures = before, False
        is_over = outcome == FOUND or outcome & A_PATH == 0
        self._outcome = outcome if is_over else self._outcome | outcome
        return is_over
