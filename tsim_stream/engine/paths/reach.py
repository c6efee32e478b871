"""The nodes that have a walk of a permitted length to a goal: to a match of the path's far role.

No pair of nodes is stored. There is one set of nodes for each hop, a *layer*. Layer 0 has the goals.

Invariant, once settled: a node is in a later layer if and only if it has a reason: a hop to a node of the
layer before or, where the layer *keeps* that one, being in it. Reasons are counted, so a hop costs one step
a layer.

For *2..4 the layers have the nodes at 0, 1, 1 to 2, 1 to 3, and 2 to 4 hops. The ranges in the middle spare
a node's neighbours the news of a longer walk. Without an upper bound, a closure takes the place of those.
"""

from typing import Final, cast, final

from mypy_extensions import i64

from ...packed import HEADER, NONE, OUT, IntList, Table
from ...pattern.model import Length, PatternEdge
from ..simulation.pairs import MATCHED
from ..simulation.roles import Feed, Gate
from ..stages import Stage
from ..work import Work
from .closure import Closure
from .hops import Hops

_REASONS: Final = HEADER
_FLAGS: Final = 4
_WIDTH: Final = 5

_HOLDS: Final = 1  # it had a reason when it was last settled
_UNSETTLED: Final = 2

_HOPELESS: Final[i64] = -(1 << 61)


@final
class Reach(Feed):
    """Where the goals are pairs of the very part that reads it, an unmatched goal may yet support a pair of
    earlier rank. So each node outside a layer has a *hope* there: no goal that it has a walk to ranks
    later."""

    def __init__(self, hops: Hops, side: i64, length: Length, goals: Stage | None, work: Work) -> None:
        """A walk leaves each node by its hops on that side. Without `goals`, a fixpoint feeds it."""
        super().__init__()
        self.hops: Final = hops
        self.side: Final = side
        self.least: Final[i64] = length.least
        self.closed: Final[i64] = (
            max(length.least - 1, 0) if length.most is None else -1
        )  # the closure's layer
        self.last: Final[i64] = length.least if length.most is None else length.most
        self.suspects: IntList | None = None  # takes the hops that lead to a node whose layers have changed
        self._goals: Final = goals
        self._work: Final = work
        self._states: Final = Table(_WIDTH - 1)  # by layer and node
        self._unsettled: Final = [IntList() for _ in range(self.last + 1)]
        self._closure: Final = Closure(hops, side, work)
        self._hopes: Final[dict[int, int]] = {}
        self._latest_heard = _HOPELESS
        self._is_unsettled = False

    def at(self, node: i64) -> object:
        return self.has(self.last, node)

    def has(self, layer: i64, node: i64) -> bool:
        return self._closure.has(node) if layer == self.closed else self.is_direct(layer, node)

    def is_direct(self, layer: i64, node: i64) -> bool:
        """It is in the layer, and needs no closure for that."""
        return self._states.get(self._states.find(layer, node) + _FLAGS) & _HOLDS != 0

    def keeps(self, layer: i64) -> bool:
        return layer >= self.least and (layer < self.last or self.least == 0)

    def rank(self, layer: i64, node: i64) -> i64:
        if self.has(layer, node):
            return MATCHED
        return self._hopes.get(layer << 31 | node, _HOPELESS) if self._hopes else _HOPELESS

    def follow(self, node: i64) -> None:
        assert self._goals is not None
        self._set_goal(node, self._goals.at(node) is True)

    def note(self, node: i64, rank: i64) -> None:
        self._set_goal(node, rank == MATCHED)
        if rank != MATCHED:
            self._hope(0, node, rank)

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        node, far = (tail, head) if self.side == OUT else (head, tail)
        for layer in range(self.last):
            if self.has(layer, far):
                self._count(layer + 1, node, 1 if present else -1)
            elif present and self._hopes:
                self._hope(layer + 1, node, self.rank(layer, far))
        if self.closed >= 0:
            self._is_unsettled = True
            self._closure.set_hop(node, far, present)
            if present and self._hopes and not self._closure.has(far):
                self._hope(self.closed, node, self.rank(self.closed, far))

    def state_at(self, node: i64) -> list[object] | None:
        """By layer, its rank, unless it is hopeless there."""
        state: list[object] | None = None
        for layer in range(self.last + 1):
            rank = self.rank(layer, node)
            if rank != _HOPELESS:
                state = state or [None] * int(self.last + 1)
                state[layer] = int(rank)
        return state

    def adopt(self, node: i64, state: list[object] | None) -> None:
        """A ghost's one reason is its owner's word."""
        for layer in range(self.last + 1):
            told: i64 = _HOPELESS if state is None or state[layer] is None else cast(int, state[layer])
            if (told == MATCHED) != (self._states.get(self._states.find(layer, node) + _REASONS) > 0):
                self._add_reasons(layer, node, 1 if told == MATCHED else -1)
            if told == MATCHED or told == _HOPELESS:
                self._hopes.pop(layer << 31 | node, None)
                continue
            self._hopes[layer << 31 | node] = told
            self._latest_heard = max(self._latest_heard, told)
            for other in self.hops.beyond(node, 1 - self.side) if layer < self.last else []:
                self._hope(layer + 1, other, told)

    def settle(self) -> None:
        self.catch_up(_HOPELESS)

    def catch_up(self, latest: i64) -> i64:
        """A layer at a time, so that a node changes at most once in each."""
        latest = max(latest, self._latest_heard)
        if not self._is_unsettled:
            return latest
        states, closure = self._states, self._closure
        for layer in range(self.last + 1):
            unsettled = self._unsettled[layer]
            while unsettled.size:
                state = unsettled.pop()
                node, holds = states.get(state + 1), states.get(state + _REASONS) > 0
                has_changed = holds != (states.get(state + _FLAGS) & _HOLDS != 0)
                if holds:
                    states.put(state + _FLAGS, _HOLDS)
                else:
                    states.delete(state, _WIDTH)
                if has_changed and layer == self.closed:
                    closure.set_seed(node, holds)
                elif has_changed:
                    self._pass_on(layer, node, holds, latest)
            if layer == self.closed:
                closure.settle()
                for node in _changed_once(closure.changed):
                    self._pass_on(layer, node, closure.has(node), latest)
        self._is_unsettled = False
        return latest

    def _set_goal(self, node: i64, is_goal: bool) -> None:
        reasons = self._states.get(self._states.find(0, node) + _REASONS)
        if is_goal != (reasons > 0):
            self._count(0, node, 1 if is_goal else -1)

    def _count(self, layer: i64, node: i64, by: i64) -> None:
        if not self._work.ghosts.has(node):
            self._add_reasons(layer, node, by)

    def _add_reasons(self, layer: i64, node: i64, by: i64) -> None:
        states = self._states
        state = states.find(layer, node)
        if state == NONE:
            state = states.insert(layer, node, _WIDTH)
        if states.bump(state + _REASONS, by) <= 1 and states.get(state + _FLAGS) & _UNSETTLED == 0:
            states.bump(state + _FLAGS, _UNSETTLED)
            self._unsettled[layer].push(state)
            self._is_unsettled = True

    def _pass_on(self, layer: i64, node: i64, holds: bool, latest: i64) -> None:
        self._work.revalidate()
        self.publish(node)
        if layer == self.last:
            self.tell(node)
        elif self.keeps(layer + 1):
            self._count(layer + 1, node, 1 if holds else -1)
        arrows, back = self.hops.arrows, 1 - self.side
        hop = arrows.first(node, back) if layer < self.last or self.suspects is not None else NONE
        while hop != NONE:
            self._work.read(1)
            if layer < self.last:
                self._count(layer + 1, arrows.far(hop, back), 1 if holds else -1)
            if self.suspects is not None:
                self.suspects.push_two(arrows.near(hop, OUT), arrows.far(hop, OUT))
            hop = arrows.after(hop, back)
        if self._goals is None and not holds and not self._work.ghosts.has(node):
            self._hopes.pop(layer << 31 | node, None)
            self._hope(layer, node, latest)

    def _hope(self, first: i64, start: i64, rank: i64) -> None:
        """A node that is in a layer needs none, and gets the latest when it leaves."""
        pending = [(int(first), int(start))]
        while pending:
            layer, node = pending.pop()
            if self.rank(layer, node) >= rank or self._work.ghosts.has(node):
                continue
            self.publish(node)
            self._hopes[layer << 31 | node] = rank
            if layer == self.last:
                self.tell(node)
            elif self.keeps(layer + 1):
                pending.append((layer + 1, node))
            for later in [layer] * (layer == self.closed) + [layer + 1] * (layer < self.last):
                before = self.hops.beyond(node, 1 - self.side)
                self._work.read(len(before))
                pending += [(later, other) for other in before]


@final
class Walk(Gate):
    """A path as one of its two roles sees it."""

    def __init__(self, reach: Reach, edge: PatternEdge, far: str, family: int) -> None:
        super().__init__()
        self.reach: Final = reach
        self.edge: Final = edge
        self.far: Final = far
        self.family: Final = family

    def admits(self, node: i64, rank: i64) -> bool:
        return self.reach.rank(self.reach.last, node) >= rank


def _changed_once(nodes: IntList) -> list[int]:
    """One that came in behind an orphan may have left again."""
    odd: dict[int, None] = {}
    for at in range(nodes.size):
        if odd.pop(nodes.get(at), True):
            odd[nodes.get(at)] = None
    return list(odd)
