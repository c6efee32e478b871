"""The changes that can make an embedding and that no new tie tells of. Each can end a witness too."""

import math
from typing import Final, final

from mypy_extensions import i64

from ...expressions.keys import is_plain
from ...packed import IN, NONE, OUT, Floats, IntList
from ..routing.fitting import BACKWARD
from ..stages import Stage
from .choices import Group, Way
from .distances import Distances, grow_the_cheaper
from .evidence import edge_key, pair_key
from .exact import Exact, Gain
from .paths import PathChoice
from .ranges import Index
from .shape import ANY_EDGE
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
    """Of an edge that is chosen."""

    def __init__(self, exact: Exact, source: Group, target: Group, choice: EdgeChoice) -> None:
        super().__init__(exact)
        self.ways: Final[list[Way]] = []  # to the other edges at its two ends
        self._source: Final = source
        self._target: Final = target
        self._choice: Final = choice

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        if not (present and self._choice.cursor.indexes):  # an index tells of a change as a removal too
            self.exact.evidence.disturb(edge_key(tail, head, edge & ~BACKWARD))
        if present and _may_join(self._source, self._target, tail, head):
            self.pending.push_three(tail, head, edge)

    def search(self, one: i64, other: i64, third: i64) -> None:
        if self.ways and self._leads_nowhere(one, other, third):
            return
        tail, head = self.exact.matched(self._source, one), self.exact.matched(self._target, other)
        if tail != NONE and head != NONE:
            self._choice.pinned = third
            self.exact.through(tail, head)
            self._choice.pinned = UNPINNED

    def _leads_nowhere(self, tail: i64, head: i64, edge: i64) -> bool:
        """Most new edges leave some range empty, which is told without looking up a pair."""
        choice, search, is_empty = self._choice, self.exact.shape.search, False
        search.binding.put(choice.source.index, tail)
        search.binding.put(choice.target.index, head)
        choice.cursor.bind_edge(tail, head, edge)
        choice.is_made = True
        for way in self.ways:
            is_empty = is_empty or way.options(search) == 0
        choice.is_made = False
        return is_empty


@final
class CountChange(Gain):
    """Of an edge that a condition asks for, counts, or asks to be missing."""

    def __init__(self, exact: Exact, source: Group | None, target: Group | None, index: Index | None) -> None:
        """An end that is free has no group. The `index` says of which embeddings the edge is a concern."""
        super().__init__(exact)
        self.helps_by_coming = True
        self.helps_by_going = True
        self._source: Final = source
        self._target: Final = target
        self._index: Final = index
        self._keys: Final = Floats()  # of those pending
        self._latest: Final[dict[int, float]] = {}  # by tail: no witness is concerned with a greater key

    def note_witness(self) -> None:
        quantity, near = None if self._index is None else self._index.quantity, self._source or self._target
        if quantity is not None and near is not None:
            quantity.work_out()
            node = self.exact.shape.search.node(near.vertices[0])
            high = quantity.high if quantity.low <= quantity.high else -math.inf
            self._latest[node] = max(high, self._latest.get(node, high))

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        source, target = self._source, self._target
        tail, head = head if source is None else tail, tail if target is None else head
        key = math.nan if self._index is None or self._index.quantity is None else self._index.steps.told_key
        may_harm = self.helps_by_going if present else self.helps_by_coming
        if may_harm and not (is_plain(key) and key > self._latest.get(tail, -math.inf)):
            self.exact.evidence.disturb(edge_key(tail, head, ANY_EDGE))
        may_help = self.helps_by_coming if present else self.helps_by_going
        if may_help and (source is None or target is None or _may_join(source, target, tail, head)):
            self._keys.put(self.pending.size // 3, key)
            self.pending.push_three(tail, head, self.pending.size // 3)

    def search(self, one: i64, other: i64, third: i64) -> None:
        source, target, key = (
            self._source or self._target,
            self._target or self._source,
            self._keys.get(third),
        )
        assert source is not None
        assert target is not None
        tail, head = self.exact.matched(source, one), self.exact.matched(target, other)
        if tail == NONE or head == NONE:
            return
        quantity = None if self._index is None else self._index.quantity
        relations = quantity.relations if quantity is not None and is_plain(key) else []
        for relation in relations:
            relation.other.assume(
                -math.inf if relation.above is None else relation.above.least(key),
                math.inf if relation.below is None else relation.below.most(key),
            )
        self.exact.through(tail, head)
        for relation in relations:
            relation.other.forget()


@final
class StepChange(Gain):
    """Of an edge that a path may take. The walks through it say where the path could start and end."""

    def __init__(
        self,
        exact: Exact,
        source: Group,
        target: Group,
        path: PathChoice,
        behind: Distances,
        ahead: Distances,
    ) -> None:
        super().__init__(exact)
        self._source: Final = source
        self._target: Final = target
        self._path: Final = path
        self._limit: Final = path.most - 1
        self._behind: Final = behind
        self._ahead: Final = ahead
        self._starts: Final = IntList()  # a pair and its hops, a pair and its hops, ...
        self._ends: Final = IntList()

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        if not present:
            self.exact.evidence.disturb(edge_key(tail, head, edge & ~BACKWARD))
        elif tail != head or self._path.least == 1:
            self.pending.push_three(tail, head, edge)

    def search(self, one: i64, other: i64, third: i64) -> None:
        order, entries = self._path.order, self._path.steps.entries
        entry = entries.entry(one, other, third)
        if entry == NONE or not any(self.exact.lacking):
            return
        limit: i64 = 0 if one == other else self._limit
        time, keys = order.time(entries.place(entry, OUT), OUT), self._path.keys
        self._behind.start(one, IN, -time, limit)
        self._ahead.start(other, OUT, time, limit)
        if keys is not None and is_plain(time):
            keys.assume_around(order, time)
            self._behind.confine(keys.each.low, keys.each.high)
            self._ahead.confine(keys.each.low, keys.each.high)
        if self._source is not self._target:
            self._between_two_roles()
        elif order.is_ordered:
            self._round_in_order()
        else:
            self._round()
        if keys is not None:
            keys.forget()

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
        nodes = (near if near.is_done else far).seen.nodes
        for at in range(nodes.size):
            pair = self.exact.matched(self._source, nodes.get(at))
            if pair != NONE:
                self.exact.through(pair, NONE)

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


def _may_join(source: Group, target: Group, tail: i64, head: i64) -> bool:
    return tail == head if source is target else tail != head or source.is_shared or target.is_shared
