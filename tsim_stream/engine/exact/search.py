"""Looks for embeddings, by backtracking over the pairs that simulation has left.

A *vertex* is one copy of a role. The search binds a vertex at a time, the most constrained first, and runs
each *task* as soon as its variables are bound: a condition, the choice of a data edge, or that of a path.
A vertex takes its candidates from a bound neighbour's ties, or by whichever *way* offers fewer.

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
from ..simulation.roles import End
from .budget import Budget
from .choices import FOUND, MANY, NO_NODE, Finder, Group, Narrowing, Task, Vertex, Way


@final
class Search:
    def __init__(self, fixpoint: Fixpoint, groups: list[Group], binding: Binding, budget: Budget) -> None:
        self.groups: Final = groups
        self.binding: Final = binding
        self.budget: Final = budget
        self.holders: Final = Cells(0)  # by node: the number of the choice that has it, plus 1
        self.narrowings: Final[list[Narrowing]] = []
        self.finder = Finder()
        self.read: IntList | None = None  # takes each pair and end whose supporters the search depends on
        self.branchings: i64 = 0  # how often it has come to a branch
        self.prunes = True  # by ranges and sieves; without, it comes as far as the condition that fails
        self.round: i64 = 0  # the graph is as it was for as long as this is
        self.nodes: i64 = 0  # every slot is below this
        self.depth: i64 = 0  # choices in force
        self.choices: i64 = 0  # ever made
        self._fixpoint: Final = fixpoint
        self._pairs: Final = fixpoint.pairs
        self._ties: Final = fixpoint.ties
        self._vertices: Final = [vertex for group in groups for vertex in group.vertices]
        self._taken: Final = IntList()  # an edge, its clause, the number of its choice, an edge, ...
        self._ready: Final[list[Task]] = []  # only the first few; a list that shrinks gives up its memory
        self._ready_count: i64 = 0
        self._started: i64 = 0  # of those
        self._seeds: Final = IntList()
        self._seeded: i64 = 0
        self._goal: Group | None = None
        self._banned: Final = IntList()
        self._upcoming: Final = IntList()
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
                self.holders.put(self.node(vertex), 0)
            if vertex.way is not None:
                vertex.way.close()
            vertex.pair, vertex.is_made = NONE, False
        self._taken.clear()
        self.depth = self._ready_count = self._started = self._seeded = 0
        self._is_probing, self.prunes, self.read = False, True, None

    def node(self, vertex: Vertex) -> i64:
        return self.binding.get(vertex.index)

    def go_on(self, done: Task) -> i64:
        """A vertex or a task has made its choice."""
        ready, blame = self._ready_count, FOUND
        self.depth += 1
        self.choices += 1
        done.is_made = True
        for task in done.waiters:
            task.waiting -= 1
            if task.waiting == 0 and not task.is_quick:
                self._make_ready(task)
            elif task.waiting == 0 and blame == FOUND:
                blame = self._check(task)
        if blame == FOUND:
            blame = self._proceed()
        for task in done.waiters:
            task.waiting += 1
        done.is_made = False
        self._ready_count = ready
        self.depth -= 1
        return blame

    def refusal(self, choice: Task) -> i64:
        """The blame of a check that waits only for this choice, and would fail; or else FOUND."""
        blame = FOUND
        choice.is_made = True
        for task in choice.waiters:
            if task.is_quick and task.waiting == 1 and blame == FOUND:
                blame = self._check(task)
        choice.is_made = False
        return blame

    def holder(self, node: i64) -> i64:
        """The bit of the choice that has the node to itself, or 0."""
        number = self.holders.get(node)
        return 0 if number == 0 else 1 << (number - 1)

    def take(self, edge: i64, clause: i64, choice: Task) -> i64:
        """Returns the bit of another choice of that clause that has it. Otherwise `release` must follow."""
        taken = self._taken
        for at in range(i64(0), taken.size, 3):
            if taken.get(at) == edge and taken.get(at + 1) == clause:
                return 1 << taken.get(at + 2)
        taken.push_three(edge, clause, choice.number)
        return 0

    def release(self) -> None:
        self._taken.size -= 3

    def _check(self, task: Task) -> i64:
        self.budget.spend()
        if task.holds():
            return FOUND
        self.finder.failed(task)
        return task.blame

    def _make_ready(self, task: Task) -> None:
        if self._ready_count == len(self._ready):
            self._ready.append(task)
        self._ready[self._ready_count] = task
        self._ready_count += 1

    def _proceed(self) -> i64:
        if self._seeded < self._seeds.size:
            pair = self._seeds.get(self._seeded)
            group = self.groups[self._pairs.role(pair)]
            self._seeded += 1
            blame = self._place(group, pair, None) if group.bound < group.size else 0
            self._seeded -= 1
            return blame
        if not (self.narrowings and self.prunes):
            return self._make_a_choice()
        for narrowing in self.narrowings:
            narrowing.narrow(self)
        blame = self._make_a_choice()
        for at in range(len(self.narrowings) - 1, -1, -1):
            self.narrowings[at].widen()
        return blame

    def _make_a_choice(self) -> i64:
        if self._started < self._ready_count:
            return self._run_a_task()
        if self._is_probing:
            return FOUND
        self._descents += 1
        chosen = self._choose()
        if chosen is None:
            return self.finder.found()
        self.branchings += 1 if chosen.is_a_branch else 0
        return self._bind(chosen)

    def _run_a_task(self) -> i64:
        """The one with the fewest options."""
        ready, first = self._ready, self._started
        best, least = first, MANY
        for at in range(first, self._ready_count if first + 1 < self._ready_count else 0):
            options = ready[at].options(self)
            if options < least:
                best, least = at, options
            if options <= 1:
                break
        task = ready[best]
        ready[best], ready[first] = ready[first], task
        self._started += 1
        blame = task.run(self)
        self._started -= 1
        ready[first], ready[best] = ready[best], task
        return blame

    def _choose(self) -> Group | None:
        """One that has no option; then one that closes a cycle; then one in no branch; then toward the goal;
        then one with no copy yet; then the fewest options. Ties lie apart in memory, so they count more."""
        best: Group | None = None
        least: i64 = 1 << 62
        for group in self.groups:
            if group.bound == group.size:
                continue
            vertex, links = group.vertices[group.bound], i64(0)
            options = MANY + 1
            vertex.end = vertex.way = None
            for end in group.role.ends:
                far = self.groups[end.far_role]
                for copy in range(0 if far is group else far.bound):
                    links += 1
                    supporters = self._pairs.supporters(far.vertices[copy].pair, end.opposite)
                    if supporters < options:
                        options, vertex.anchor, vertex.end = supporters, far.vertices[copy], end.opposite
            for way in vertex.ways:
                if way.other.is_made:
                    links += 1 if way.is_a_link else 0
                    offered = way.options(self)
                    if offered < options or (vertex.way is None and offered <= min(4 * options, MANY)):
                        options, vertex.anchor, vertex.end, vertex.way = offered, way.other, None, way
            if options == 0:
                return group
            if options <= MANY:
                away = 0 if self._goal is None else self._goal.distances.get(group.role.index)
                kind: i64 = 0 if links > 1 else 2 if group.is_a_branch else 1
                rank = ((kind << 8 | away) << 12 | group.bound) << 32 | options
                if rank < least:
                    best, least = group, rank
        return best

    def _bind(self, group: Group) -> i64:
        vertex, pairs = group.vertices[group.bound], self._pairs
        self._open(vertex, group)
        is_goal, wanted = group is self._goal, group.size - group.bound
        if is_goal:
            self._goal = None
        bans, ban_blame, blame = self._banned.size, group.ban_blame, self._blame_of_candidates(vertex)
        outcome, descents = vertex.bit, self._descents
        while (pair := self._next(vertex, group, is_goal)) != NONE:
            before, branchings = self._descents, self.branchings
            outcome = self._place(group, pair, vertex.end)
            if is_goal and (outcome == FOUND or self.branchings != branchings):
                if outcome != FOUND:
                    self.finder.contested(pair)
                outcome = vertex.bit
                continue
            if vertex.is_spared(outcome):
                break
            blame |= outcome
            if wanted > 1 and self._descents != before:
                pairs.mark(pair, BANNED)
                self._banned.push(pair)
                group.ban_blame |= outcome
                if not is_goal and (ahead := self._look_ahead(group, vertex, wanted)) != FOUND:
                    blame |= ahead
                    break
        while self._banned.size > bans:
            pairs.unmark(self._banned.pop(), BANNED)
        group.ban_blame = ban_blame
        if is_goal:
            self._goal = group
        if vertex.way is not None:
            vertex.way.close()
            blame |= vertex.way.blame
        if self._descents == descents:
            self.finder.failed(vertex)
        return outcome if vertex.is_spared(outcome) else vertex.absolved(blame)

    def _blame_of_candidates(self, vertex: Vertex) -> i64:
        blame = vertex.anchor.bit
        for sieve in vertex.sieves:
            blame |= sieve.origin.bit
        return blame

    def _look_ahead(self, group: Group, vertex: Vertex, wanted: i64) -> i64:
        """Whether enough candidates are left that pass by themselves."""
        cursor, blame = vertex.cursor, i64(0)
        self._is_probing = True
        while wanted and (pair := self._next(vertex, group, False)) != NONE:
            outcome = self._place(group, pair, vertex.end)
            if outcome == FOUND:
                wanted -= 1
            else:
                blame |= outcome
        self._is_probing, vertex.cursor = False, cursor
        return blame if wanted else FOUND

    def _open(self, vertex: Vertex, group: Group) -> None:
        if vertex.way is not None:
            vertex.cursor = vertex.foreseen = vertex.way.open(self)
        elif vertex.end is not None:
            vertex.cursor = self._pairs.first(vertex.anchor.pair, vertex.end)
        read = self.read
        if read is not None:
            for end in group.role.ends:
                far = self.groups[end.far_role]
                for copy in range(far.bound):
                    read.push_two(far.vertices[copy].pair, end.opposite.index)

    def _next(self, vertex: Vertex, group: Group, must_lack: bool) -> i64:
        """Its next candidate, or NONE. Perhaps only one that has no witness."""
        pairs, end, way = self._pairs, vertex.end, vertex.way
        while end is not None and vertex.cursor != NONE:
            self.budget.spend()
            pair = self._ties.far(vertex.cursor, end.side)
            vertex.cursor = self._ties.after(vertex.cursor, end.side)
            if not (must_lack and pairs.has(pair, EMBEDDED)) and (
                not vertex.sieves or self._is_sifted(vertex, pairs.node(pair))
            ):
                return pair
        while way is not None:
            if vertex.sieves and vertex.cursor <= vertex.foreseen:
                self._foresee(vertex, way, group, must_lack)
            node = way.next(vertex)
            if node == NO_NODE:
                break
            if must_lack and group.witnessed.get(node):
                continue
            if self._is_sifted(vertex, node) and way.admits(self):
                pair = pairs.find(group.role.index, node)
                if pair != NONE and pairs.is_matched(pair):
                    return pair
        return NONE

    def _foresee(self, vertex: Vertex, way: Way, group: Group, must_lack: bool) -> None:
        nodes, kept = self._upcoming, i64(0)
        nodes.clear()
        way.upcoming(vertex, nodes)
        for at in range(nodes.size):
            if not (must_lack and group.witnessed.get(nodes.get(at))):
                nodes.put(kept, nodes.get(at))
                kept += 1
        nodes.size = kept
        for sieve in vertex.sieves:
            if kept and self.prunes and sieve.origin.is_made and sieve.origin is not vertex.anchor:
                sieve.expect(self, nodes)

    def _is_sifted(self, vertex: Vertex, node: i64) -> bool:
        for sieve in vertex.sieves:
            is_of_use = self.prunes and sieve.origin.is_made and sieve.origin is not vertex.anchor
            if is_of_use and not sieve.passes(self, node):
                return False
        return True

    def _place(self, group: Group, pair: i64, by: End | None) -> i64:
        """It came `by` that end of its anchor, and so is tied to it there. Most fail for another tie,
        which is told without reading the pair itself."""
        vertex = group.vertices[group.bound]
        for end in group.role.ends:
            far = self.groups[end.far_role]
            if far is group and self._ties.at(pair, end, pair) == NONE:
                return vertex.bit
            for copy in range(0 if far is group else far.bound):
                other = far.vertices[copy]
                if (
                    not (end.opposite is by and other is vertex.anchor)
                    and self._ties.at(pair, end, other.pair) == NONE
                ):
                    return other.bit | vertex.bit
        node = self._pairs.node(pair)
        if self._pairs.has(pair, BANNED):
            return group.ban_blame | vertex.bit
        if not group.is_shared:
            if self.holders.get(node) != 0:
                return self.holder(node) | vertex.bit
            self.holders.put(node, vertex.number + 1)
        self.binding.put(vertex.index, node)
        vertex.pair = pair
        group.bound += 1
        blame = self.go_on(vertex)
        group.bound -= 1
        vertex.pair = NONE
        if not group.is_shared:
            self.holders.put(node, 0)
        return blame
