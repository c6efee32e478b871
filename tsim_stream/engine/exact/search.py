"""Looks for one embedding, by backtracking over the pairs and ties that simulation has left.

A *vertex* is one copy of a role. The search binds a vertex at a time, the most constrained first, and runs
each *task* as soon as its variables are bound: a condition, the choice of a data edge, or that of a path.

Invariant: a failure returns its *blame*, a bit for each choice that it depends on. No embedding agrees with
the present choices in those. So a choice that is not to blame is not tried again, and independent branches
do not multiply. A node that has failed for one copy of a role is banned for the others, so copies are not
permuted.
"""

from typing import Final, final

from mypy_extensions import i64

from ...expressions.terms import Binding
from ...packed import NONE, Cells, IntList
from ..simulation.fixpoint import Fixpoint
from ..simulation.pairs import BANNED, EMBEDDED
from ..simulation.roles import End, Role
from .budget import Budget
from .distances import ANY_TIME, Distances

FOUND: Final[i64] = -1
"""In place of a blame."""
A_PATH: Final[i64] = 1 << 61
"""The blame of the way that some path takes between its ends."""
_LATER_VERTICES: Final[i64] = 1 << 60  # share one bit


class Task:
    """A choice, or a check, that waits for others."""

    def __init__(self) -> None:
        self.needs: i64 = 0  # how many vertices and other tasks
        self.waiting: i64 = 0  # for how many of those
        self.blame: i64 = 0  # of those
        self.waiters: Final[list[Task]] = []
        self.is_quick = False  # it makes no choice

    def wait_for(self, other: "Task") -> None:
        if not any(waiter is self for waiter in other.waiters):
            other.waiters.append(self)
            self.needs += 1
            self.waiting += 1
            self.blame |= other.blame

    def holds(self) -> bool:
        """Of a quick one."""
        raise NotImplementedError

    def run(self, search: "Search") -> i64:
        """For each choice, until one is not to blame: calls `search.go_on`."""
        raise NotImplementedError


@final
class Vertex(Task):
    """Its cell in the binding is its index. It also is the cursor over its candidates."""

    def __init__(self, index: i64) -> None:
        super().__init__()
        self.index: Final = index
        self.blame = _LATER_VERTICES if index >= 60 else 1 << index
        self.pair: i64 = NONE
        self.ways_in: Final[list[WayIn]] = []
        self.anchor: Vertex = self  # its candidates are the supporters of this one at `end`, or else `nearby`
        self.end: End | None = None
        self.nearby: Distances | None = None
        self.cursor: i64 = NONE


@final
class WayIn:
    """A path that leads from another vertex to this one."""

    def __init__(self, other: Vertex, side: i64, most: i64, distances: Distances) -> None:
        self.other: Final = other
        self.side: Final = side
        self.most: Final = most
        self.distances: Final = distances


@final
class Group:
    """The copies of a role. They are bound in order."""

    def __init__(self, role: Role, vertices: list[Vertex]) -> None:
        self.role: Final = role
        self.vertices: Final = vertices
        self.size: Final[i64] = len(vertices)
        self.bound: i64 = 0
        self.distances: Final = Cells(0)  # in the pattern, to each role
        self.ban_blame: i64 = 0


class Finder:
    """Is told what the search reads and finds."""

    def found(self) -> None:
        """Every vertex and task has its choice."""

    def read(self, pair: i64, end: End) -> None:
        """The search depends on this list of supporters."""

    def failed(self, task: Task) -> None:
        """It found no choice at all, or does not hold."""


@final
class Search:
    def __init__(self, fixpoint: Fixpoint, groups: list[Group], binding: Binding, budget: Budget) -> None:
        self.groups: Final = groups
        self.binding: Final = binding
        self.budget: Final = budget
        self.holders: Final = Cells(0)  # by node: its vertex plus 1, or for the inside of a path, less than 0
        self.edges: Final = IntList()  # those that are taken
        self.finder = Finder()
        self.depth: i64 = 0  # choices made
        self._fixpoint: Final = fixpoint
        self._pairs: Final = fixpoint.pairs
        self._ties: Final = fixpoint.ties
        self._vertices: Final = [vertex for group in groups for vertex in group.vertices]
        self._ready: Final[list[Task]] = []
        self._started: i64 = 0  # of those
        self._seeds: Final = IntList()
        self._seeded: i64 = 0
        self._goal: Group | None = None
        self._banned: Final = IntList()
        self._is_probing = False
        self._descents: i64 = 0

    def run(self, one: i64, other: i64, goal: Group | None, finder: Finder) -> bool:
        """For an embedding that has these matched pairs; `other` may be NONE. With a goal, it finds one for
        each further pair of that role that has none yet, and its answer means nothing."""
        self._seeds.clear()
        self._seeds.push(one)
        if other != NONE and other != one:
            self._seeds.push(other)
        self._goal, self.finder = goal, finder
        return self._proceed() == FOUND

    def run_from(self, pairs: list[int], finder: Finder) -> bool:
        self._seeds.clear()
        for pair in pairs:
            self._seeds.push(pair)
        self._goal, self.finder = None, finder
        return self._proceed() == FOUND

    def reset(self) -> None:
        while self._banned.size:
            self._pairs.unmark(self._banned.pop(), BANNED)
        for group in self.groups:
            group.bound = group.ban_blame = 0
        for vertex in self._vertices:
            if vertex.pair != NONE:
                self.holders.put(self.binding.get(vertex.index), 0)
            vertex.pair = NONE
        self.edges.clear()
        self._ready.clear()
        self.depth = self._started = self._seeded = 0
        self._is_probing = False

    def go_on(self, done: Task) -> i64:
        """A vertex or a task has made its choice."""
        ready, blame = len(self._ready), FOUND
        self.depth += 1
        for task in done.waiters:
            task.waiting -= 1
            if task.waiting == 0 and not task.is_quick:
                self._ready.append(task)
            elif task.waiting == 0 and blame == FOUND:
                self.budget.spend()
                if not task.holds():
                    blame = task.blame
                    self.finder.failed(task)
        if blame == FOUND:
            blame = self._proceed()
        for task in done.waiters:
            task.waiting += 1
        while len(self._ready) > ready:
            self._ready.pop()
        self.depth -= 1
        return blame

    def blame_of(self, holder: i64) -> i64:
        return A_PATH if holder < 0 else self._vertices[holder - 1].blame

    def take(self, edge: i64) -> bool:
        """Unless it is taken. The caller takes it off `edges` again."""
        for at in range(self.edges.size):
            if self.edges.get(at) == edge:
                return False
        self.edges.push(edge)
        return True

    def _proceed(self) -> i64:
        if self._seeded < self._seeds.size:
            pair = self._seeds.get(self._seeded)
            group = self.groups[self._pairs.role(pair)]
            self._seeded += 1
            blame = self._place(group, pair, None) if group.bound < group.size else 0
            self._seeded -= 1
            return blame
        if self._started < len(self._ready):
            self._started += 1
            blame = self._ready[self._started - 1].run(self)
            self._started -= 1
            return blame
        if self._is_probing:
            return FOUND
        self._descents += 1
        chosen = self._choose()
        if chosen is None:
            self.finder.found()
            return FOUND
        return self._bind(chosen)

    def _choose(self) -> Group | None:
        """One that closes a cycle; then toward the goal; then one with no copy yet; then the fewest
        options."""
        best: Group | None = None
        least: i64 = 1 << 62
        for group in self.groups:
            if group.bound == group.size:
                continue
            vertex, links = group.vertices[group.bound], i64(0)
            options: i64 = 1 << 31
            vertex.end = None
            for end in group.role.ends:
                far = self.groups[end.far_role]
                for copy in range(0 if far is group else far.bound):
                    links += 1
                    supporters = self._pairs.supporters(far.vertices[copy].pair, end.opposite)
                    if supporters < options:
                        options, vertex.anchor, vertex.end = supporters, far.vertices[copy], end.opposite
            if links or any(way.other.pair != NONE for way in vertex.ways_in):
                away = 0 if self._goal is None else self._goal.distances.get(group.role.index)
                rank = (((0 if links > 1 else 1) << 8 | away) << 12 | group.bound) << 32 | options
                if rank < least:
                    best, least = group, rank
        return best

    def _bind(self, group: Group) -> i64:
        vertex, pairs = group.vertices[group.bound], self._pairs
        self._open(vertex)
        is_goal, wanted = group is self._goal, group.size - group.bound
        if is_goal:
            self._goal = None
        bans, ban_blame, blame = self._banned.size, group.ban_blame, vertex.anchor.blame
        outcome, descents = blame, self._descents
        while (pair := self._next(vertex, group)) != NONE:
            if is_goal and pairs.has(pair, EMBEDDED):
                continue
            before = self._descents
            outcome = self._place(group, pair, vertex.end)
            if outcome == FOUND and is_goal:
                continue
            if outcome == FOUND or outcome & vertex.blame == 0:
                blame = outcome
                break
            blame |= outcome
            if wanted > 1 and self._descents != before:
                pairs.mark(pair, BANNED)
                self._banned.push(pair)
                group.ban_blame |= outcome
                if not is_goal and (outcome := self._look_ahead(group, vertex, wanted)) != FOUND:
                    blame |= outcome
                    break
        while self._banned.size > bans:
            pairs.unmark(self._banned.pop(), BANNED)
        group.ban_blame = ban_blame
        if is_goal:
            self._goal = group
        if self._descents == descents:
            self.finder.failed(vertex)
        return blame if blame == FOUND or vertex.blame == _LATER_VERTICES else blame & ~vertex.blame

    def _look_ahead(self, group: Group, vertex: Vertex, wanted: i64) -> i64:
        """Whether enough candidates are left that pass by themselves."""
        cursor, blame = vertex.cursor, i64(0)
        self._is_probing = True
        while wanted and (pair := self._next(vertex, group)) != NONE:
            outcome = self._place(group, pair, vertex.end)
            if outcome == FOUND:
                wanted -= 1
            else:
                blame |= outcome
        self._is_probing, vertex.cursor = False, cursor
        return blame if wanted else FOUND

    def _open(self, vertex: Vertex) -> None:
        if vertex.end is not None:
            vertex.cursor = self._pairs.first(vertex.anchor.pair, vertex.end)
            self.finder.read(vertex.anchor.pair, vertex.end)
            return
        for way in vertex.ways_in:
            if way.other.pair != NONE:
                way.distances.start(self._pairs.node(way.other.pair), way.side, ANY_TIME, way.most)
                vertex.anchor, vertex.nearby, vertex.cursor = way.other, way.distances, 1
                return

    def _next(self, vertex: Vertex, group: Group) -> i64:
        """Its next candidate, or NONE."""
        self.budget.spend()
        end, nearby, tie = vertex.end, vertex.nearby, vertex.cursor
        if end is not None:
            if tie == NONE:
                return NONE
            vertex.cursor = self._ties.after(tie, end.side)
            return self._ties.far(tie, end.side)
        assert nearby is not None
        while vertex.cursor < nearby.seen.nodes.size or not nearby.is_done:
            if vertex.cursor == nearby.seen.nodes.size:
                nearby.grow(None)
                continue
            pair = self._pairs.find(group.role.index, nearby.seen.nodes.get(vertex.cursor))
            vertex.cursor += 1
            if pair != NONE and self._pairs.is_matched(pair):
                return pair
        return NONE

    def _place(self, group: Group, pair: i64, by: End | None) -> i64:
        """It came `by` that end of its anchor, and so is tied to it there. Most fail for another tie,
        which is told without reading the pair itself."""
        vertex = group.vertices[group.bound]
        for end in group.role.ends:
            far = self.groups[end.far_role]
            if far is group and self._ties.at(pair, end, pair) == NONE:
                return vertex.blame
            for copy in range(0 if far is group else far.bound):
                other = far.vertices[copy]
                if (
                    not (end.opposite is by and other is vertex.anchor)
                    and self._ties.at(pair, end, other.pair) == NONE
                ):
                    return other.blame | vertex.blame
        node = self._pairs.node(pair)
        if self._pairs.has(pair, BANNED):
            return group.ban_blame | vertex.blame
        if self.holders.get(node) != 0:
            return self.blame_of(self.holders.get(node)) | vertex.blame
        self.holders.put(node, vertex.index + 1)
        self.binding.put(vertex.index, node)
        vertex.pair = pair
        group.bound += 1
        blame = self.go_on(vertex)
        group.bound -= 1
        vertex.pair = NONE
        self.holders.put(node, 0)
        return blame
