"""Keeps the exact result: the matched pairs that lie in some embedding.

Invariant, between rounds: a matched pair of a role that is followed either has an embedding for its
witness, or lies in none.

A loss can only end the witnesses that rest on it, whose pairs are then searched again. A new embedding must
use what was gained, and matters only if it has a pair without a witness. There are two ways to find those:

- In a tree, simulation is nearly exact, so few pairs lack a witness. Each of those *watches* the lists that
its search read, and is searched again when one of them grows. - Otherwise most pairs may lack one. The
search then starts from what was gained, and heads for such pairs.
"""

from typing import Final, final

from mypy_extensions import i64

from ...graph.store import Graph
from ...packed import NONE, IntList
from ..simulation.fixpoint import Fixpoint
from ..simulation.pairs import COUNTED, EMBEDDED
from ..simulation.roles import End
from ..simulation.standing import Confirmation
from ..stages import Stage
from .evidence import Evidence, list_key, pair_key, tie_key, verdict_key
from .search import Finder, Group
from .shape import Found, Shape

_MANY_GAINS: Final = 64


class Gain(Stage):
    """One kind of change that can make an embedding. It is told of each, and searches later."""

    def __init__(self, exact: "Exact") -> None:
        super().__init__()
        self.exact: Final = exact
        self.pending: Final = IntList()  # three numbers for each
        exact.gains.append(self)

    def search(self, one: i64, other: i64, third: i64) -> None:
        raise NotImplementedError


@final
class Exact(Confirmation):
    def __init__(self, fixpoint: Fixpoint, shape: Shape, graph: Graph, follows_all: bool) -> None:
        super().__init__()
        self.fixpoint: Final = fixpoint
        self.shape: Final = shape
        self.evidence: Final = Evidence()
        self.gains: Final[list[Gain]] = []
        self.witnesses: Final[dict[int, Found]] = {}
        self.lacking: Final[list[dict[int, None]]] = [{} for _ in fixpoint.roles]  # matched, and no witness
        self.suspects: Final = (
            IntList()
        )  # two pairs through which an embedding may be new; or a pair and NONE
        self._graph: Final = graph
        self._search: Final = shape.search
        self._follows_all: Final = follows_all
        self._recorder: Final = _Recorder()
        self._grown: Final = IntList()  # in a tree: a pair, one of its ends, and the pair that it was tied to
        self._recorder.exact = self

    def confirms(self, pair: i64) -> bool:
        return self.fixpoint.pairs.has(pair, EMBEDDED)

    def follows(self, role: i64) -> bool:
        return self._follows_all or self.fixpoint.roles[role].members is not None

    def lacks(self, pair: i64) -> bool:
        return not self.confirms(pair) and self.follows(self.fixpoint.pairs.role(pair))

    def matched(self, group: Group, node: i64) -> i64:
        """The node's pair, if simulation has left it. Otherwise NONE."""
        pair = self.fixpoint.pairs.find(group.role.index, node)
        return pair if pair != NONE and self.fixpoint.pairs.is_matched(pair) else NONE

    def note_tie(self, pair: i64, end: End, far: i64, added: bool) -> None:
        if not added:
            self.evidence.disturb(tie_key(pair, far))
        elif self.shape.is_a_tree:
            self._grown.push_three(pair, end.index, far)
        elif end not in self.shape.chosen_ends and (
            pair == far or end.far_role != self.fixpoint.pairs.role(pair)
        ):
            self.suspects.push_two(pair, far)

    def update(self) -> None:
        self.changed.clear()
        self._follow_the_fixpoint()
        lapsed, budget = self.evidence.lapsed, self._search.budget
        gained = self.suspects.size // 2
        for gain in self.gains:
            gained += gain.pending.size // 3
        if not (lapsed.size or gained):
            return
        self._withdraw_witnesses()
        self.prepare()
        if gained > _MANY_GAINS and gained * 4 > sum([len(pairs) for pairs in self.lacking]):
            for pair in [pair for pairs in self.lacking for pair in pairs]:
                self._search_for(pair)
        else:
            for at in range(lapsed.size):
                self._search_for(lapsed.get(at))
            self._search_from_the_gains()
        lapsed.clear()
        self.suspects.clear()
        for gain in self.gains:
            gain.pending.clear()
        budget.settle()

    def prepare(self) -> None:
        """For searches with a budget of their own."""
        self._search.holders.reserve(len(self._graph.nodes.ids))
        self._search.budget.begin_round()
        for steps in self.shape.steps:
            steps.cover(len(self._graph.nodes.ids))

    def find(self, one: i64, other: i64) -> bool:
        """An embedding that has these pairs. It becomes the witness of those in it that lack one."""
        return self._search.run(one, other, None, self._recorder)

    def through(self, one: i64, other: i64) -> None:
        """Gives a witness to every pair that has an embedding together with these."""
        goals = 0
        for group in self._search.groups:
            goals += self._is_a_goal(group, one, other)
        is_wanted = self.lacks(one) or (other != NONE and self.lacks(other))
        if (is_wanted or goals > 1) and not self.find(one, other):
            return
        for group in self._search.groups:
            if self._is_a_goal(group, one, other):
                self._search.run(one, other, group, self._recorder)

    def could_help(self, pair: i64) -> bool:
        group = self._search.groups[self.fixpoint.pairs.role(pair)]
        return self.lacks(pair) or self.has_goals_besides(group, group)

    def has_goals_besides(self, one: Group, other: Group) -> bool:
        """Some pair lacks a witness that could join one of each of these roles in an embedding."""
        for group in self._search.groups:
            if self.lacking[group.role.index] and group.size > (1 if group is one or group is other else 0):
                return True
        return False

    def record(self) -> None:
        """The search has an embedding."""
        pairs, leader = self.fixpoint.pairs, NONE
        found: Found | None = None
        for vertex in self.shape.vertices:
            pair = vertex.pair
            if not self.lacks(pair):
                continue
            self.evidence.forget(pair)
            if found is None:
                found, leader = self.shape.found(), pair
                self.shape.rest_on_it(pair, self.evidence)
            else:
                self.evidence.rest_on(pair, verdict_key(leader))
            pairs.mark(pair, EMBEDDED)
            self.witnesses[pair] = found
            del self.lacking[pairs.role(pair)][pair]
            self.changed.push(pair)

    def _is_a_goal(self, group: Group, one: i64, other: i64) -> bool:
        pairs, role = self.fixpoint.pairs, group.role.index
        taken = 1 if pairs.role(one) == role or (other != NONE and pairs.role(other) == role) else 0
        return group.size > taken and len(self.lacking[role]) > 0

    def _follow_the_fixpoint(self) -> None:
        fixpoint, pairs, evidence = self.fixpoint, self.fixpoint.pairs, self.evidence
        for at in range(fixpoint.moved.size):
            pair = fixpoint.moved.get(at)
            if pairs.is_matched(pair) == pairs.has(pair, COUNTED):
                continue
            pairs.set_flag(pair, COUNTED, pairs.is_matched(pair))
            if pairs.is_matched(pair):
                self._enter(pair)
            else:
                evidence.disturb(pair_key(pair))
                evidence.forget(pair)
                evidence.lapsed.push(pair)
        grown = self._grown
        for at in range(i64(0), grown.size, 3):
            pair, far = grown.get(at), grown.get(at + 2)
            if pairs.is_matched(pair) and pairs.is_matched(far):
                end = fixpoint.role_of(pair).ends[grown.get(at + 1)]
                evidence.disturb(list_key(pair, end.index))
                evidence.disturb(list_key(far, end.opposite.index))
        grown.clear()

    def _enter(self, pair: i64) -> None:
        fixpoint, role = self.fixpoint, self.fixpoint.role_of(pair)
        if not self.shape.is_a_tree:
            if self.follows(role.index):
                self.lacking[role.index][pair] = None
            if role.gates or not role.needs_ties:  # otherwise a new tie is the cause
                self.suspects.push_two(pair, NONE)
            return
        if any(self.lacking):
            for end in role.ends:
                for far in fixpoint.listed(pair, end):
                    self.evidence.disturb(list_key(far, end.opposite.index))
        self.evidence.lapsed.push(pair)

    def _withdraw_witnesses(self) -> None:
        pairs, lapsed = self.fixpoint.pairs, self.evidence.lapsed
        at: i64 = 0
        while at < lapsed.size:  # grows, by those that shared a witness
            pair = lapsed.get(at)
            if self.confirms(pair):
                pairs.unmark(pair, EMBEDDED)
                del self.witnesses[pair]
                self.changed.push(pair)
                self.evidence.disturb(verdict_key(pair))
            if pairs.is_matched(pair) and self.follows(pairs.role(pair)):
                self.lacking[pairs.role(pair)][pair] = None
            else:
                self.lacking[pairs.role(pair)].pop(pair, None)
            at += 1

    def _search_for(self, pair: i64) -> None:
        if self.fixpoint.pairs.is_matched(pair) and self.lacks(pair):
            self._search.budget.begin_search()
            read = self._recorder.lists
            read.clear()
            if not self.find(pair, NONE) and self.shape.is_a_tree:
                self.evidence.forget(pair)
                for key in {int(read.get(at)) for at in range(read.size)}:
                    self.evidence.rest_on(pair, key)

    def _search_from_the_gains(self) -> None:
        pairs, suspects, budget = self.fixpoint.pairs, self.suspects, self._search.budget
        for at in range(i64(0), suspects.size, 2):
            one, other = suspects.get(at), suspects.get(at + 1)
            if pairs.is_matched(one) and (other == NONE or pairs.is_matched(other)):
                budget.begin_search()
                self.through(one, other)
        for gain in self.gains:
            for at in range(i64(0), gain.pending.size, 3):
                budget.begin_search()
                gain.search(gain.pending.get(at), gain.pending.get(at + 1), gain.pending.get(at + 2))


@final
class _Recorder(Finder):
    def __init__(self) -> None:
        self.exact: Exact | None = None
        self.lists: Final = IntList()

    def found(self) -> None:
        assert self.exact is not None
        self.exact.record()

    def read(self, pair: i64, end: End) -> None:
        if self.exact is not None and self.exact.shape.is_a_tree:
            self.lists.push(list_key(pair, end.index))
