"""The changes that can make an embedding and that no new tie tells of. Each can end a witness too."""

from typing import Final, final

from mypy_extensions import i64

from ...packed import IN, NONE, OUT, IntList
from ..stages import Stage
from .distances import ANY_TIME, Distances, grow_the_cheaper
from .evidence import edge_key, pair_key
from .exact import Exact, Gain
from .paths import PathChoice
from .search import Group
from .shape import GAP
from .steps import BACKWARD
from .tasks import UNPINNED, EdgeChoice


@final
class NodeChange(Stage):
    """Something has changed that a condition on several variables reads of a node."""

    def __init__(self, exact: Exact, group: Group) -> None:
        super().__init__()
        self._exact: Final = exact
        self._group: Final = group

    def follow(self, node: i64) -> None:
        pair = self._exact.fixpoint.pairs.find(self._group.role.index, node)
        if pair != NONE:
            self._exact.evidence.disturb(pair_key(pair))
            self._exact.suspects.push_two(pair, NONE)


@final
class EdgeChange(Gain):
    """Of an edge that is chosen, or else of one that a condition asks for, or asks to be missing."""

    def __init__(self, exact: Exact, source: Group, target: Group, choice: EdgeChoice | None) -> None:
        super().__init__(exact)
        self._source: Final = source
        self._target: Final = target
        self._choice: Final = choice

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        self.exact.evidence.disturb(edge_key(tail, head, GAP if self._choice is None else edge))
        if (present or self._choice is None) and (tail == head) == (self._source is self._target):
            self.pending.push_three(tail, head, edge)

    def search(self, one: i64, other: i64, third: i64) -> None:
        tail, head = self.exact.matched(self._source, one), self.exact.matched(self._target, other)
        if tail == NONE or head == NONE:
            return
        if self._choice is not None:
            self._choice.pinned = third
        self.exact.through(tail, head)
        if self._choice is not None:
            self._choice.pinned = UNPINNED


@final
class StepChange(Gain):
    """Of an edge that a path may take. The walks through it say where the path could start and end."""

    def __init__(
        self,
        exact: Exact,
        source: Group,
        target: Group,
        path: PathChoice,
        distances: list[Distances],
        backward: bool,
    ) -> None:
        super().__init__(exact)
        self._way: Final[i64] = BACKWARD if backward else 0
        self._source: Final = source
        self._target: Final = target
        self._steps: Final = path.steps
        self._limit: Final = path.most - 1
        self._behind: Final = distances[0]
        self._ahead: Final = distances[1]
        self._spare: Final = distances[2]
        self._starts: Final = IntList()  # a pair and its hops, a pair and its hops, ...
        self._ends: Final = IntList()

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        self.exact.evidence.disturb(edge_key(tail, head, edge))
        self._steps.put(tail, head, edge + self._way, present)
        if present:
            self.pending.push_three(tail, head, edge + self._way)

    def search(self, one: i64, other: i64, third: i64) -> None:
        entry = self._steps.entries.entry(one, other, third)
        if entry == NONE or not any(self.exact.lacking):
            return
        limit: i64 = 0 if one == other else self._limit
        time = self._steps.time(self._steps.step_of(entry, OUT))
        self._behind.start(one, IN, -time, limit)
        self._ahead.start(other, OUT, time, limit)
        if self._source is not self._target:
            self._between_two_roles()
        elif self._steps.is_ordered:
            self._round_in_order()
        else:
            self._round()

    def _round(self) -> None:
        """Once the two sides have met, each goes on only through what the other has."""
        ahead, behind = self._ahead, self._behind
        while not (ahead.is_done or behind.is_done) and ahead.radius + behind.radius < self._limit:
            grow_the_cheaper(ahead, behind)
        if ahead.is_done:
            ahead, behind = behind, ahead
        while not ahead.is_done:
            ahead.grow(behind)
        while not behind.is_done:
            behind.grow(ahead)
        for at in range(ahead.seen.nodes.size):
            node = ahead.seen.nodes.get(at)
            if ahead.seen.counts.get(at) + behind.hops(node) <= self._limit:
                pair = self.exact.matched(self._source, node)
                if pair != NONE:
                    self.exact.through(pair, NONE)

    def _round_in_order(self) -> None:
        """Time starts afresh at the role, so only the edges after the new one are later. Mostly there are
        none."""
        near, far = self._ahead, self._behind
        while not (near.is_done or far.is_done):
            (near if near.cost <= 4 * far.cost else far).grow(None)
        if not near.is_done:
            near, far = far, near
        for at in range(near.seen.nodes.size):
            node = near.seen.nodes.get(at)
            pair = self.exact.matched(self._source, node)
            if (
                pair != NONE
                and self.exact.could_help(pair)
                and self._meets(node, far, self._limit - near.seen.counts.get(at))
            ):
                self.exact.through(pair, NONE)

    def _meets(self, node: i64, far: Distances, limit: i64) -> bool:
        """Whether a walk in order joins the node to the origin of `far`."""
        near = self._spare
        near.start(node, 1 - far.side, ANY_TIME, limit)
        while not (near.is_done or far.is_done) and near.radius + far.radius < limit:
            grow_the_cheaper(near, far)
        if far.is_done:
            return far.has(node, ANY_TIME, limit)
        for at in range(near.seen.nodes.size):
            if far.has(near.seen.nodes.get(at), near.seen.times.get(at), limit - near.seen.counts.get(at)):
                return True
        return False

    def _between_two_roles(self) -> None:
        ahead, behind, starts, ends = self._ahead, self._behind, self._starts, self._ends
        while not (ahead.is_done or behind.is_done):
            grow_the_cheaper(ahead, behind)
        if behind.is_done:
            self._list(ahead, self._target, ends, self._list(behind, self._source, starts, self._limit))
        else:
            self._list(behind, self._source, starts, self._list(ahead, self._target, ends, self._limit))
        self._pair_off(starts, ends, not self.exact.has_goals_besides(self._source, self._target))
        self._pair_off(ends, starts, True)

    def _list(self, distances: Distances, group: Group, found: IntList, limit: i64) -> i64:
        """The matched pairs within the limit, the nearest first. Returns what is left for the other side."""
        found.clear()
        while not distances.is_done and distances.radius < limit:
            distances.grow(None)
        for at in range(distances.seen.nodes.size):
            pair = self.exact.matched(group, distances.seen.nodes.get(at))
            if pair != NONE and distances.seen.counts.get(at) <= limit:
                found.push_two(pair, distances.seen.counts.get(at))
        return self._limit - found.get(1) if found.size else -1

    def _pair_off(self, these: IntList, those: IntList, only_lacking: bool) -> None:
        exact = self.exact
        for at in range(i64(0), these.size, 2):
            for other in range(i64(0), those.size, 2):
                if (only_lacking and not exact.lacks(these.get(at))) or these.get(at + 1) + those.get(
                    other + 1
                ) > self._limit:
                    break
                exact.shape.search.budget.spend()
                exact.through(these.get(at), those.get(other))
