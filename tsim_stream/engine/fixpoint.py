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
"""

from typing import Final, final

from mypy_extensions import i64

from ..packed import ARROW_WIDTH, NONE, OUT, IntList
from .matching import Matchings
from .pairs import LISTED, MATCHED, MOVED, QUEUED, RETIRED, SEATED, Pairs, Ties
from .plan import End, Role
from .work import Work


@final
class Fixpoint:
    def __init__(self, roles: list[Role], work: Work) -> None:
        self.roles: Final = roles
        self.pairs: Final = Pairs()
        self.ties: Final = Ties()
        self.matchings: Final = Matchings(self.pairs, self.ties, work)
        self.moved: Final = IntList()  # the pairs marked MOVED
        self._work: Final = work
        self._hopeful: Final = IntList()
        self._doubtful: Final = IntList()
        self._earliest: i64 = 0
        self._latest: i64 = 0

    def role_of(self, pair: i64) -> Role:
        return self.roles[self.pairs.role(pair)]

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
        """The pair has no ties left, and its node has ceased to be a candidate."""
        self.pairs.mark(pair, RETIRED)
        self._note_move(pair)
        self._queue(pair)

    def connect(self, pair: i64, end: End, far: i64) -> None:
        if end.side == OUT:
            tie = self.ties.insert(pair, far, ARROW_WIDTH)
        else:
            tie = self.ties.insert(far, pair, ARROW_WIDTH)
        if self.pairs.rank(pair) < self.pairs.rank(far):
            self._step_aside(far, end.opposite)
        elif pair != far:
            self._step_aside(pair, end)
        self._attach(pair, end, far, tie)
        self._attach(far, end.opposite, pair, tie)

    def disconnect(self, end: End, tie: i64) -> None:
        self._detach(end, tie)
        self._detach(end.opposite, tie)
        self.ties.delete(tie, ARROW_WIDTH)

    def settle(self) -> None:
        """Both lists are first in, first out. Drops then spread evenly, and leave the latest ranks in
        the middle of a dead region rather than at its rim, where the next edge would meet them."""
        at: i64 = 0
        while at < self._hopeful.size:  # step 1
            pair = self._hopeful.get(at)
            if self._revalidate(pair):
                self._revive(pair)
            at += 1
        self._hopeful.clear()
        at = 0
        while at < self._doubtful.size:  # step 2
            pair = self._doubtful.get(at)
            if not self._revalidate(pair):
                self._drop(pair)
            at += 1
        self._doubtful.clear()

    def end_round(self) -> None:
        while self.moved.size:
            pair = self.moved.pop()
            self.pairs.unmark(pair, MOVED)
            if self.pairs.has(pair, RETIRED):
                self.pairs.remove(self.role_of(pair), pair)

    def _revalidate(self, pair: i64) -> bool:
        self._work.pairs_revalidated += 1
        self.pairs.unmark(pair, QUEUED)
        if self.pairs.has(pair, RETIRED):
            return False
        role = self.role_of(pair)
        for end in role.ends:
            if self.pairs.supporters(pair, end) < end.demand:
                return False
        for group in role.groups:
            if not self.matchings.can_share(pair, role, group):
                return False
        return True

    def _revive(self, pair: i64) -> None:
        self._move(pair, MATCHED)
        for end in self.role_of(pair).ends:
            tie = self.pairs.first(pair, end)
            while tie != NONE:
                self._work.edges_read += 1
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
        for end in self.role_of(pair).ends:
            tie = self.pairs.first(pair, end)
            while tie != NONE:
                self._work.edges_read += 1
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
        for end in self.role_of(pair).ends:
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
        if self.pairs.rank(far) >= self.pairs.rank(pair):
            self._gain(pair, end, tie)

    def _detach(self, end: End, tie: i64) -> None:
        pair = self.ties.near(tie, end.side)
        self.pairs.count_ties(pair, end, -1)
        if self.ties.has(tie, end.side, LISTED):
            self._lose(pair, end, tie)

    def _gain(self, pair: i64, end: End, tie: i64) -> None:
        self.ties.flip(tie, end.side, LISTED)
        self.pairs.set_first(pair, end, self.ties.link(tie, end.side, self.pairs.first(pair, end)))
        supporters = self.pairs.count_supporters(pair, end, 1)
        if end.demand <= supporters <= end.plenty and not self.pairs.is_matched(pair):
            self._queue(pair)

    def _lose(self, pair: i64, end: End, tie: i64) -> None:
        self.ties.flip(tie, end.side, LISTED)
        self.pairs.set_first(pair, end, self.ties.unlink(tie, end.side, self.pairs.first(pair, end)))
        if self.ties.has(tie, end.side, SEATED):
            self.matchings.unseat(pair, end, tie)
        if self.pairs.count_supporters(pair, end, -1) < end.plenty and self.pairs.is_matched(pair):
            self._queue(pair)

    def _queue(self, pair: i64) -> None:
        if not self.pairs.has(pair, QUEUED):
            self.pairs.mark(pair, QUEUED)
            (self._doubtful if self.pairs.is_matched(pair) else self._hopeful).push(pair)

    def _rank_first(self, pair: i64) -> None:
        self._earliest -= 1
        self.pairs.set_rank(pair, self._earliest)

    def _move(self, pair: i64, rank: i64) -> None:
        self.pairs.set_rank(pair, rank)
        self._note_move(pair)

    def _note_move(self, pair: i64) -> None:
        if not self.pairs.has(pair, MOVED):
            self.pairs.mark(pair, MOVED)
            self.moved.push(pair)
