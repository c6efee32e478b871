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

A share's denominator and a pair's gates do not depend on the part being settled. A change in
either just queues the pair, for whichever step fits its rank. The exception is a path between the
part's own pairs: there a *feed* passes on their ranks, and the gate counts a walk to a supporter.

A ghost's pair has the rank that its owner last gave, or 0 for any rank up to that, and never moves by
itself. Its lists hold all its ties, so that any new rank can be passed on. The latest rank is kept no
earlier than any that has been heard, so a pair that drops still ranks after all that it has seen drop.
"""

from typing import Final, final

from mypy_extensions import i64

from ...packed import ARROW_WIDTH, NONE, IntList
from ..work import Work
from .matching import Matchings
from .pairs import GHOST, LISTED, MATCHED, MOVED, PINNED, QUEUED, RETIRED, SEATED, Pairs, Ties
from .roles import End, Feed, Role


@final
class Fixpoint:
    def __init__(self, roles: list[Role], work: Work) -> None:
        self.roles: Final = roles
        self.pairs: Final = Pairs()
        self.ties: Final = Ties()
        self.matchings: Final = Matchings(self.pairs, self.ties, work)
        self.moved: Final = IntList()  # in this round
        self.feeds: Final[list[Feed]] = []
        self.news: IntList | None = None  # under shards: the nodes whose pairs have moved
        self._work: Final = work
        self._hopeful: Final = IntList()
        self._doubtful: Final = IntList()
        self._earliest: i64 = 0
        self._latest: i64 = 0

    def add_feed(self, role: Role, feed: Feed) -> None:
        role.feeds.append(feed)
        self.feeds.append(feed)

    def role_of(self, pair: i64) -> Role:
        return self.roles[self.pairs.role(pair)]

    def need(self, pair: i64, end: End) -> i64:
        return end.need(self.candidates(pair, end)) if end.share else end.demand

    def candidates(self, pair: i64, end: End) -> i64:
        """How many of them fit the link."""
        pooled = None if end.pool is None else end.pool.at(self.pairs.node(pair))
        return pooled if isinstance(pooled, int) else self.pairs.ties(pair, end)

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
        for end in self.role_of(pair).ends:
            found += self.listed(pair, end)
        return found

    def matched_at(self, node: i64) -> list[int]:
        found: list[int] = []
        for role in self.roles:
            pair = self.pairs.find(role.index, node)
            if pair != NONE and self.pairs.is_matched(pair):
                found.append(pair)
        return found

    def add_pair(self, role: Role, node: i64) -> i64:
        """A new pair supports nobody until it has earned it. In bulk it is the other way round, as
        in a run from scratch: that spares step 1."""
        pair = self.pairs.add(role, node)
        if self._work.ghosts.has(node):
            self.pairs.mark(pair, GHOST | QUEUED)
            self.pairs.set_rank(pair, 0)
        elif self._work.in_bulk:
            self._move(pair, MATCHED)
        else:
            self._rank_first(pair)
            self._feed(pair)
        self._queue(pair)
        return pair

    def retire(self, pair: i64) -> None:
        """The pair has no ties left, and needs them or is no longer a candidate."""
        self.pairs.mark(pair, RETIRED)
        self._note_move(pair)
        self._queue(pair)

    def rank_ghost(self, ghost: i64, rank: i64) -> None:
        pairs, ties = self.pairs, self.ties
        if rank == pairs.rank(ghost):
            return
        pairs.unmark(ghost, RETIRED)
        pairs.set_rank(ghost, rank)
        self._note_move(ghost)
        if self._latest < rank < MATCHED:
            self._latest = rank
        for end in self.role_of(ghost).ends:
            tie = pairs.first(ghost, end)
            while tie != NONE:
                self._work.read(1)
                far = ties.far(tie, end.side)
                is_listed = ties.has(tie, end.opposite.side, LISTED)
                if is_listed and rank < pairs.rank(far):
                    self._lose(far, end.opposite, tie)
                elif not is_listed and rank >= pairs.rank(far):
                    self._gain(far, end.opposite, tie)
                tie = ties.after(tie, end.side)

    def recheck(self, role: Role, node: i64) -> i64:
        """One of its gates, or the pool of a share, has changed. Returns the pair, or NONE."""
        pair = self.pairs.find(role.index, node)
        if pair != NONE:
            self._queue(pair)
        return pair

    def connect(self, pair: i64, end: End, far: i64) -> None:
        tie = self.ties.add(pair, end, far)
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

    def suppose(self, pair: i64, matches: bool) -> None:
        """Between rounds: settles as if the pair matched whatever its rule says, or undoes that."""
        self.pairs.set_flag(pair, PINNED, matches)
        self._queue(pair)
        self.settle()
        self.end_round()

    def settle(self) -> None:
        """Both lists are first in, first out. Drops then spread evenly, and leave the latest ranks in
        the middle of a dead region rather than at its rim, where the next edge would meet them."""
        doubtful = self._doubtful
        self.revive()
        while doubtful.size:
            at: i64 = 0
            while at < doubtful.size:  # step 2
                if not self._revalidate(doubtful.get(at)):
                    self._drop(doubtful.get(at))
                at += 1
            doubtful.clear()
            self.revive()

    def revive(self) -> None:
        """Step 1."""
        hopeful = self._hopeful
        while True:
            for feed in self.feeds:
                self._latest = feed.catch_up(self._latest)
            if not hopeful.size:
                return
            at: i64 = 0
            while at < hopeful.size:
                if self._revalidate(hopeful.get(at)):
                    self._revive(hopeful.get(at))
                at += 1
            hopeful.clear()

    def end_round(self) -> None:
        while self.moved.size:
            pair = self.moved.pop()
            self.pairs.unmark(pair, MOVED)
            if self.pairs.has(pair, RETIRED):
                for gate in self.role_of(pair).gates:
                    gate.forget(self.pairs.node(pair))
                self.pairs.remove(self.role_of(pair), pair)

    def _revalidate(self, pair: i64) -> bool:
        self._work.revalidate()
        self.pairs.unmark(pair, QUEUED)
        if self.pairs.has(pair, RETIRED | PINNED):
            return self.pairs.has(pair, PINNED)
        role = self.role_of(pair)
        for end in role.ends:
            if self.pairs.supporters(pair, end) < self.need(pair, end):
                return False
        for gate in role.gates:
            if not gate.admits(self.pairs.node(pair), self.pairs.rank(pair)):
                return False
        for group in role.groups:
            if not self.matchings.can_share(pair, role, group):
                return False
        return True

    def _revive(self, pair: i64) -> None:
        self._move(pair, MATCHED)
        if self.feeds:  # its walk may lead to an unmatched pair
            self._queue(pair)
        for end in self.role_of(pair).ends:
            tie = self.pairs.first(pair, end)
            while tie != NONE:
                self._work.read(1)
                following = self.ties.after(tie, end.side)
                far = self.ties.far(tie, end.side)
                if far != pair:
                    if not self.pairs.has(far, GHOST):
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
                self._work.read(1)
                far = self.ties.far(tie, end.side)
                if far != pair and not self.pairs.has(far, GHOST):
                    self._lose(far, end.opposite, tie)
                tie = self.ties.after(tie, end.side)

    def _step_aside(self, pair: i64, gaining: End) -> None:
        """A pair that lacks ties outright should not raise the hopes of its new neighbour. If all its
        other neighbours rank later anyway, it can take the first rank without changing any tie."""
        if self.pairs.is_matched(pair) or self.pairs.has(pair, GHOST):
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
        if self.pairs.rank(far) >= self.pairs.rank(pair) or self.pairs.has(pair, GHOST):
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
        if not self.pairs.is_matched(pair) and end.demand <= supporters <= end.indifferent:
            self._queue(pair)

    def _lose(self, pair: i64, end: End, tie: i64) -> None:
        self.ties.flip(tie, end.side, LISTED)
        self.pairs.set_first(pair, end, self.ties.unlink(tie, end.side, self.pairs.first(pair, end)))
        if self.ties.has(tie, end.side, SEATED):
            self.matchings.unseat(pair, end, tie)
        supporters = self.pairs.count_supporters(pair, end, -1)
        if self.pairs.is_matched(pair) and supporters < end.indifferent:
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
        self._feed(pair)

    def _feed(self, pair: i64) -> None:
        if self.feeds:
            for feed in self.role_of(pair).feeds:
                feed.note(self.pairs.node(pair), self.pairs.rank(pair))

    def _note_move(self, pair: i64) -> None:
        if self.news is not None:
            self.news.push(self.pairs.node(pair))
        if not self.pairs.has(pair, MOVED):
            self.pairs.mark(pair, MOVED)
            self.moved.push(pair)
