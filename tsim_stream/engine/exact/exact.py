"""Keeps the exact result: the matched pairs that lie in some embedding.

Invariant, between rounds: a matched pair of a role that is followed either has an embedding for its
witness, or lies in none.

A loss can only end the witnesses that rest on it, whose pairs are then searched again. A new embedding must
use what was gained, and matters only if it has a pair without a witness. So the search starts from what was
gained, and heads for such pairs. Only the pairs of a pattern's branches are found in another way, which
`branches.py` has.
"""

from typing import Final, final

from mypy_extensions import i64

from ...graph.store import Graph
from ...packed import NONE, IntList
from ..simulation.fixpoint import Fixpoint
from ..simulation.pairs import COUNTED, EMBEDDED, VIABLE
from ..simulation.roles import End
from ..simulation.standing import Confirmation
from ..stages import Stage
from .branches import Branches
from .choices import FOUND, Finder, Group
from .evidence import Evidence, pair_key, tie_key, verdict_key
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

    def note_witness(self) -> None:
        """The embedding at hand has become one."""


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
        self.branches: Final = Branches(fixpoint, shape.search.groups, self.evidence)
        self._has_begun = False
        self._withdrawn: Final[dict[int, Found]] = {}  # in this round, where they may still hold
        self._recorder.exact = self

    def confirms(self, pair: i64) -> bool:
        return self.fixpoint.pairs.has(pair, EMBEDDED)

    def follows(self, role: i64) -> bool:
        return self._search.groups[role].is_followed

    def lacks(self, pair: i64) -> bool:
        return not self.confirms(pair) and self.follows(self.fixpoint.pairs.role(pair))

    def matched(self, group: Group, node: i64) -> i64:
        """The node's pair, if simulation has left it. Otherwise NONE."""
        pair = self.fixpoint.pairs.find(group.role.index, node)
        return pair if pair != NONE and self.fixpoint.pairs.is_matched(pair) else NONE

    def note_tie(self, pair: i64, end: End, far: i64, added: bool) -> None:
        if not added:
            self.evidence.disturb(tie_key(pair, far))
            return
        groups, role = self._search.groups, self.fixpoint.pairs.role(pair)
        if self.shape.has_branches:
            self.branches.note_tie(pair, end, far)
        if groups[role].is_a_branch or groups[end.far_role].is_a_branch or end in self.shape.chosen_ends:
            return
        if pair == far or end.far_role != role:
            self.suspects.push_two(pair, far)

    def update(self) -> None:
        if not self._has_begun:
            self._begin()
        self.changed.clear()
        self._follow_the_fixpoint()
        lapsed, due, budget = self.evidence.lapsed, self.branches.due, self._search.budget
        gained = self.suspects.size // 2
        for gain in self.gains:
            gained += gain.pending.size // 3
        if not (lapsed.size or gained or due.size):
            return
        self.prepare()
        self._withdraw_witnesses()
        if gained > _MANY_GAINS and gained * 4 > sum([len(pairs) for pairs in self.lacking]):
            for pair in [pair for pairs in self.lacking for pair in pairs]:
                self._search_for(pair)
        else:
            for at in range(lapsed.size):
                self._search_for(lapsed.get(at))
            self._search_from_the_gains()
        while due.size:
            self._search_for(due.pop())
        lapsed.clear()
        if self._withdrawn:
            self._withdrawn.clear()
        self.suspects.clear()
        for gain in self.gains:
            gain.pending.clear()
        budget.settle()

    def prepare(self) -> None:
        """For searches with a budget of their own."""
        search, nodes = self._search, len(self._graph.nodes.ids)
        search.round += 1
        search.budget.begin_round()
        if nodes > search.nodes:
            search.nodes = nodes = nodes + nodes // 8
            search.holders.reserve(nodes)
            for steps in self.shape.steps:
                steps.cover(nodes)
            for group in search.groups:
                group.witnessed.reserve(nodes if group.has_ways else 0)

    def find(self, one: i64, other: i64) -> bool:
        """An embedding that has these pairs. It becomes the witness of those in it that lack one."""
        return self._search.run(one, other, None, self._recorder)

    def through(self, one: i64, other: i64) -> None:
        """Gives a witness to every pair that has an embedding together with these."""
        goals = 0
        for group in self._search.groups:
            goals += self._is_a_goal(group, one, other)
        is_wanted = self.lacks(one) or (other != NONE and self.lacks(other))
        branchings = self._search.branchings
        if (is_wanted or goals > 1) and not self.find(one, other):
            if self._search.branchings == branchings:
                return
            self.branches.due.push_two(one, one if other == NONE else other)
        for group in self._search.groups:
            if self._is_a_goal(group, one, other):
                self._search.run(one, other, group, self._recorder)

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
                self.shape.rest_on_it(pair, found, self.evidence)
                for gain in self.gains:
                    gain.note_witness()
            else:
                self.evidence.rest_on(pair, verdict_key(leader))
            self._set_witnessed(pair, True)
            if self.shape.has_branches:
                self.branches.make_viable(pair)
            self.witnesses[pair] = found
            del self.lacking[pairs.role(pair)][pair]
            self.changed.push(pair)

    def _is_a_goal(self, group: Group, one: i64, other: i64) -> bool:
        pairs, role = self.fixpoint.pairs, group.role.index
        taken = 1 if pairs.role(one) == role or (other != NONE and pairs.role(other) == role) else 0
        return group.size > taken and not group.is_a_branch and len(self.lacking[role]) > 0

    def _begin(self) -> None:
        """Only now is it known which roles are reported. A branch needs all that it hangs on."""
        self._has_begun, groups = True, self._search.groups
        for group in groups:
            if group.role.members is not None or (self._follows_all and not group.is_shared):
                group.is_followed = True
                while group.inward is not None:
                    group = groups[group.inward.far_role]
                    group.is_followed = True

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
                pairs.unmark(pair, VIABLE)
                evidence.disturb(pair_key(pair))
                evidence.forget(pair)
                evidence.lapsed.push(pair)
        self.branches.follow_the_ties()

    def _enter(self, pair: i64) -> None:
        role = self.fixpoint.role_of(pair)
        if self.shape.has_branches and any(self.lacking):
            self.branches.enter(pair)
        if self._search.groups[role.index].is_a_branch:
            self.evidence.lapsed.push(pair)
            return
        if self.follows(role.index):
            self.lacking[role.index][pair] = None
        has_edges = role.needs_ties or role in self.shape.untied_roles
        if role.gates or self.shape.has_branches or not has_edges:  # otherwise a new edge is the cause
            self.suspects.push_two(pair, NONE)

    def _withdraw_witnesses(self) -> None:
        pairs, lapsed = self.fixpoint.pairs, self.evidence.lapsed
        at: i64 = 0
        while at < lapsed.size:  # grows, by those that shared a witness
            pair = lapsed.get(at)
            if self.confirms(pair):
                self._set_witnessed(pair, False)
                found = self.witnesses.pop(pair)
                if self.shape.gaps and self.shape.quantities:
                    self._withdrawn[pair] = found
                self.changed.push(pair)
                self.evidence.disturb(verdict_key(pair))
            if pairs.is_matched(pair) and self.follows(pairs.role(pair)):
                self.lacking[pairs.role(pair)][pair] = None
            else:
                self.lacking[pairs.role(pair)].pop(pair, None)
            at += 1

    def _search_for(self, pair: i64) -> None:
        if not (self.fixpoint.pairs.is_matched(pair) and self.lacks(pair)):
            return
        self._search.budget.begin_search()
        if self.shape.has_branches:
            self._find_or_watch(pair)
        elif not (self._withdrawn and pair in self._withdrawn and self._find_again(pair)):
            self.find(pair, NONE)

    def _find_or_watch(self, pair: i64) -> None:
        search, branches, pairs = self._search, self.branches, self.fixpoint.pairs
        self.evidence.forget(pair)
        if branches.has_hope(pair):
            branchings, search.read = search.branchings, branches.read
            branches.read.clear()
            is_found = self.find(pair, NONE)
            search.read = None
            if is_found:
                return
            if search.groups[pairs.role(pair)].is_a_branch or search.branchings != branchings:
                return branches.watch(pair)
        pairs.unmark(pair, VIABLE)

    def _find_again(self, pair: i64) -> bool:
        """Any edge that a condition could count ends a witness, though most are no concern of it."""
        self.shape.assume_the_times_of(self._withdrawn[pair], self._graph)
        is_found = self.find(pair, NONE)
        self.shape.forget()
        return is_found

    def _set_witnessed(self, pair: i64, is_witnessed: bool) -> None:
        pairs = self.fixpoint.pairs
        pairs.set_flag(pair, EMBEDDED, is_witnessed)
        group = self._search.groups[pairs.role(pair)]
        if group.has_ways:
            group.witnessed.put(pairs.node(pair), 1 if is_witnessed else 0)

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

    def found(self) -> i64:
        assert self.exact is not None
        self.exact.record()
        return FOUND

    def contested(self, pair: i64) -> None:
        assert self.exact is not None
        self.exact.branches.due.push(pair)
