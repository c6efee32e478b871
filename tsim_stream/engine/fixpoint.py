"""Keeps the greatest fixpoint as pairs and ties come and go.

Every pair has a rank: MATCHED, or else its place in an order in which the unmatched pairs could
have been removed. A pair's *supporters* are the tied pairs of equal or later rank. For a matched
pair, those are exactly the neighbours that serve it.

Invariant, between rounds: a pair is matched if and only if its supporters satisfy its rule.

That makes the matched pairs the greatest fixpoint. They are a fixpoint; and if a larger one
existed, its earliest unmatched pair would be satisfied by pairs that are all its supporters.

A round restores the invariant in two steps, with work lists and no recursion:

1. Revive. An unmatched pair that gained a supporter and is now satisfied becomes MATCHED. It starts
   to support the pairs it overtook, which may revive in turn, and stops counting on them.
2. Drop. A matched pair that lost a supporter and is no longer satisfied takes the latest rank, and
   stops supporting the matched pairs. No unmatched pair gains by that, so step 1 stays done.

Either move changes only the ties to the pair's supporters, so it reads no others: a hub pays for
the neighbours that serve it, not for its degree. A pair moves at most twice in a round.

A share's denominator and a pair's blockers do not depend on the part being settled. A change in
either just queues the pair, for whichever step fits its rank.
"""

from typing import Final, final

from mypy_extensions import i64

from ..packed import ARROW_WIDTH, NONE, OUT, IntList
from .matching import Matchings
from .pairs import LISTED, MATCHED, MOVED, PINNED, QUEUED, RETIRED, SEATED, SHOWN, Pairs, Ties
from .plan import BLOCKED, SUPPORT, End, Plan, Role
from .work import Work


@final
class _Agenda:
    """The work lists of one part."""

    def __init__(self) -> None:
        self.hopeful: Final = IntList()
        self.doubtful: Final = IntList()
        self.moved: Final = IntList()


@final
class Fixpoint:
    def __init__(self, plan: Plan, work: Work) -> None:
        self.roles: Final = plan.roles
        self.pairs: Final = Pairs()
        self.ties: Final = Ties()
        self.matchings: Final = Matchings(self.pairs, self.ties, work)
        self._work: Final = work
        self._agendas: Final = [_Agenda() for _ in plan.parts]
        self._earliest: i64 = 0
        self._latest: i64 = 0

    def role_of(self, pair: i64) -> Role:
        return self.roles[self.pairs.role(pair)]

    def need(self, pair: i64, end: End) -> i64:
        return end.need(self.pairs.ties(pair, end))

    def is_untied(self, pair: i64) -> bool:
        for end in self.role_of(pair).ends:
            if self.pairs.ties(pair, end):
                return False
        return True

    def listed(self, pair: i64, end: End) -> list[int]:
        """The far pairs in this end's list."""
        return self.ties.beyond(self.pairs.first(pair, end), end.side)

    def all_supporters(self, pair: i64) -> list[int]:
        found: list[int] = []
        for end in self.role_of(pair).support_ends:
            found += self.listed(pair, end)
        return found

    def matched_at(self, node: i64, roles: list[Role]) -> list[int]:
        found: list[int] = []
        for role in roles:
            pair = self.pairs.find(role.index, node)
            if pair != NONE and self.pairs.is_matched(pair):
                found.append(pair)
        return found

    def add_pair(self, role: Role, node: i64, bulk: bool) -> i64:
        """A new pair supports nobody until it has earned it. In bulk it is the other way round, as
        in a run from scratch: that spares step 1."""
        pair = self.pairs.add(role, node)
        if bulk:
            self._move(pair, MATCHED)
        else:
            self._rank_first(pair)
        self._queue(pair)
        return pair

    def retire(self, pair: i64) -> None:
        """The pair has no ties left, and needs them or is no longer a candidate."""
        self.pairs.mark(pair, RETIRED)
        self._note_move(pair)
        self._queue(pair)

    def connect(self, pair: i64, end: End, far: i64) -> None:
        if end.side == OUT:
            tie = self.ties.insert(pair, far, ARROW_WIDTH)
        else:
            tie = self.ties.insert(far, pair, ARROW_WIDTH)
        if end.kind == SUPPORT and self.pairs.rank(pair) < self.pairs.rank(far):
            self._step_aside(far, end.opposite)
        elif end.kind == SUPPORT and pair != far:
            self._step_aside(pair, end)
        self._attach(pair, end, far, tie)
        self._attach(far, end.opposite, pair, tie)

    def disconnect(self, end: End, tie: i64) -> None:
        self._detach(end, tie)
        self._detach(end.opposite, tie)
        self.ties.delete(tie, ARROW_WIDTH)

    def set_blocking(self, pair: i64, blocking: bool) -> None:
        """The pair, of a negated part, is or is not in that part's result."""
        end = self.role_of(pair).blocking_end
        if end is None or blocking == self.pairs.has(pair, SHOWN):
            return
        self.pairs.set_flag(pair, SHOWN, blocking)
        tie = self.pairs.first(pair, end)
        while tie != NONE:
            self._work.read(1)
            if blocking:
                self._gain(self.ties.far(tie, end.side), end.opposite, tie)
            else:
                self._lose(self.ties.far(tie, end.side), end.opposite, tie)
            tie = self.ties.after(tie, end.side)

    def suppose(self, pair: i64, matches: bool) -> None:
        """Between rounds: settles the pair's part as if it matched whatever its rule says, or undoes that."""
        self.pairs.set_flag(pair, PINNED, matches)
        self._queue(pair)
        self.settle(self.role_of(pair).part)
        self.end_round()

    def settle(self, part: i64) -> IntList:
        """Returns the pairs that moved.

        Both lists are first in, first out. Drops then spread evenly, and leave the latest ranks in
        the middle of a dead region rather than at its rim, where the next edge would meet them.
        """
        agenda = self._agendas[part]
        at: i64 = 0
        while at < agenda.hopeful.size:  # step 1
            pair = agenda.hopeful.get(at)
            if self._revalidate(pair):
                self._revive(pair)
            at += 1
        agenda.hopeful.clear()
        at = 0
        while at < agenda.doubtful.size:  # step 2
            pair = agenda.doubtful.get(at)
            if not self._revalidate(pair):
                self._drop(pair)
            at += 1
        agenda.doubtful.clear()
        return agenda.moved

    def end_round(self) -> None:
        for agenda in self._agendas:
            while agenda.moved.size:
                pair = agenda.moved.pop()
                self.pairs.unmark(pair, MOVED)
                if self.pairs.has(pair, RETIRED):
                    self.pairs.remove(self.role_of(pair), pair)

    def _revalidate(self, pair: i64) -> bool:
        self._work.revalidate()
        self.pairs.unmark(pair, QUEUED)
        if self.pairs.has(pair, RETIRED | PINNED):
            return self.pairs.has(pair, PINNED)
        role = self.role_of(pair)
        for end in role.support_ends:
            if self.pairs.supporters(pair, end) < self.need(pair, end):
                return False
        for end in role.blocked_ends:
            if self.pairs.first(pair, end) != NONE:
                return False
        for group in role.groups:
            if not self.matchings.can_share(pair, role, group):
                return False
        return True

    def _revive(self, pair: i64) -> None:
        self._move(pair, MATCHED)
        for end in self.role_of(pair).support_ends:
            tie = self.pairs.first(pair, end)
            while tie != NONE:
                self._work.read(1)
                following = self.ties.after(tie, end.side)
                far = self.ties.far(tie, end.side)
                if far != pair:
                    self._gain(far, end.opposite, tie)
                    if not self.pairs.is_matched(far):
                        self._lose(pair, end, tie)
                tie = following

    def _drop(self, pair: i64) -> None:
        self._latest += 1
        self._move(pair, self._latest)
        for end in self.role_of(pair).support_ends:
            tie = self.pairs.first(pair, end)
            while tie != NONE:
                self._work.read(1)
                far = self.ties.far(tie, end.side)
                if far != pair:
                    self._lose(far, end.opposite, tie)
                tie = self.ties.after(tie, end.side)

    def _step_aside(self, pair: i64, gaining: End) -> None:
        """A pair that lacks ties outright should not raise the hopes of its new neighbour. If all its
        other neighbours rank later anyway, it can take the first rank without changing any tie."""
        if self.pairs.is_matched(pair):
            return
        hopeless = False
        for end in self.role_of(pair).support_ends:
            ties = self.pairs.ties(pair, end)
            if ties != self.pairs.supporters(pair, end):
                return
            if end is gaining:
                ties += 1
            hopeless = hopeless or ties < end.demand
        if hopeless:
            self._rank_first(pair)

    def _attach(self, pair: i64, end: End, far: i64, tie: i64) -> None:
        self.pairs.count_ties(pair, end, 1)
        if end.kind == SUPPORT:
            listed = self.pairs.rank(far) >= self.pairs.rank(pair)
        else:
            listed = end.kind != BLOCKED or self.pairs.has(far, SHOWN)
        if listed:
            self._gain(pair, end, tie)
        if end.share:
            self._queue(pair)

    def _detach(self, end: End, tie: i64) -> None:
        pair = self.ties.near(tie, end.side)
        self.pairs.count_ties(pair, end, -1)
        if self.ties.has(tie, end.side, LISTED):
            self._lose(pair, end, tie)
        if end.share:
            self._queue(pair)

    def _gain(self, pair: i64, end: End, tie: i64) -> None:
        self.ties.flip(tie, end.side, LISTED)
        self.pairs.set_first(pair, end, self.ties.link(tie, end.side, self.pairs.first(pair, end)))
        supporters = self.pairs.count_supporters(pair, end, 1)
        if self.pairs.is_matched(pair):
            if end.kind == BLOCKED:
                self._queue(pair)
        elif end.demand <= supporters <= end.indifferent:
            self._queue(pair)

    def _lose(self, pair: i64, end: End, tie: i64) -> None:
        self.ties.flip(tie, end.side, LISTED)
        self.pairs.set_first(pair, end, self.ties.unlink(tie, end.side, self.pairs.first(pair, end)))
        if self.ties.has(tie, end.side, SEATED):
            self.matchings.unseat(pair, end, tie)
        supporters = self.pairs.count_supporters(pair, end, -1)
        if self.pairs.is_matched(pair):
            if supporters < end.indifferent:
                self._queue(pair)
        elif end.kind == BLOCKED and supporters == 0:
            self._queue(pair)

    def _queue(self, pair: i64) -> None:
        if not self.pairs.has(pair, QUEUED):
            self.pairs.mark(pair, QUEUED)
            agenda = self._agendas[self.role_of(pair).part]
            (agenda.doubtful if self.pairs.is_matched(pair) else agenda.hopeful).push(pair)

    def _rank_first(self, pair: i64) -> None:
        self._earliest -= 1
        self.pairs.set_rank(pair, self._earliest)

    def _move(self, pair: i64, rank: i64) -> None:
        self.pairs.set_rank(pair, rank)
        self._note_move(pair)

    def _note_move(self, pair: i64) -> None:
        if not self.pairs.has(pair, MOVED):
            self.pairs.mark(pair, MOVED)
            self._agendas[self.role_of(pair).part].moved.push(pair)
