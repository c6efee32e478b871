"""Matches inside one ball, looking no further than the question needs.

The match inside a ball is a subset of the global one, so only matched pairs and their supporters
are read. A pair is *claimed* to hold, and picks just enough supporters, which are claimed in turn.
One that finds too few is dead, and those that picked it pick again. When nothing is left to do the
living claims support each other, and the dead ones are outside the ball's greatest fixpoint.
"""

from typing import Final, final

from mypy_extensions import i64

from ..graph.ball import Ball
from ..packed import NONE
from .fixpoint import Fixpoint
from .plan import End, Role
from .sharing import Sharing
from .work import Work

_RECENT: Final = 12
"""A pair tries this many of the latest claims first: closing on those keeps a witness small."""


@final
class _Offers:
    """A claim's supporters at one end, inside the ball, as far as they have been read."""

    def __init__(self, first: i64) -> None:
        self.pairs: list[int] = []
        self.cursor = first


@final
class _Claim:
    def __init__(self, pair: int) -> None:
        self.pair: Final = pair
        self.offers: Final[dict[End, _Offers]] = {}
        self.picked: list[int] = []
        self.picked_by: Final[list[_Claim]] = []
        self.dead = False
        self.pending = True


@final
class Trial:
    def __init__(self, fixpoint: Fixpoint, roles: list[Role], ball: Ball, work: Work) -> None:
        self._fixpoint: Final = fixpoint
        self._roles: Final = roles
        self._ball: Final = ball
        self._work: Final = work
        self._claims: Final[dict[int, _Claim]] = {}
        self._order: Final[list[_Claim]] = []
        self.evidence: list[int] = []
        """After a failure: the pairs of which one must gain something before the answer can change."""

    def witness(self, pair: int) -> list[tuple[int, int]]:
        """Shows that the pair matches in the ball, in the centre's component, by a set of pairs that is
        enough for that. Each comes with a pair it leans on, or itself. Empty if it is not so."""
        self._begin()
        if self._prove(pair):
            leaning = self._closure([pair])
            if any(self._fixpoint.pairs.node(member) == self._ball.centre for member, _ in leaning):
                return leaning
            central = self._central_pairs()
            if central:
                return self._join(pair, central)
        self.evidence = [claim.pair for claim in self._order if claim.dead]
        return []

    def component(self) -> list[int]:
        """All of the centre's component of the match inside the ball."""
        self._begin()
        central = self._central_pairs()
        return list(self._explore(central[0], set())) if central else []

    def _begin(self) -> None:
        self._claims.clear()
        self._order.clear()

    def _central_pairs(self) -> list[int]:
        return [
            pair for pair in self._fixpoint.matched_at(self._ball.centre, self._roles) if self._prove(pair)
        ]

    def _join(self, pair: int, central: list[int]) -> list[tuple[int, int]]:
        goal = {member for member, _ in self._closure(central)}
        came_from = self._explore(pair, goal)
        path = [next(reversed(came_from))]
        if path[0] not in goal:
            self.evidence = list(self._claims)
            return []
        while path[-1] != pair:
            path.append(came_from[path[-1]])
        return self._closure(path + central) + [(member, came_from[member]) for member in path]

    def _explore(self, start: int, goal: set[int]) -> dict[int, int]:
        """Walks the ball's match graph until it meets the goal. The graph's nodes are data nodes, so
        the walk may also change roles where it stands. Returns where each pair was reached from."""
        pairs = self._fixpoint.pairs
        came_from = {start: start}
        queue = [] if start in goal else [start]
        for pair in queue:
            nearby = self._fixpoint.matched_at(pairs.node(pair), self._roles) + self._fixpoint.all_supporters(
                pair
            )
            self._work.edges_read += len(nearby)
            for other in nearby:
                if other not in came_from and self._ball.contains(pairs.node(other)) and self._prove(other):
                    came_from[other] = pair
                    if other in goal:
                        return came_from
                    queue.append(other)
        return came_from

    def _closure(self, starts: list[int]) -> list[tuple[int, int]]:
        leaning = [(pair, pair) for pair in starts]
        seen = set(starts)
        queue = list(starts)
        for pair in queue:
            for picked in self._claims[pair].picked:
                leaning.append((pair, picked))
                if picked not in seen:
                    seen.add(picked)
                    leaning.append((picked, picked))
                    queue.append(picked)
        return leaning

    def _prove(self, pair: int) -> bool:
        pending: list[_Claim] = []
        root = self._claim(pair, pending)
        while pending:
            claim = pending.pop()
            claim.pending = False
            if self._pick(claim):
                for picked in claim.picked:
                    self._claim(picked, pending).picked_by.append(claim)
            else:
                claim.dead = True
                for leaning in claim.picked_by:
                    if not leaning.dead and not leaning.pending:
                        leaning.pending = True
                        pending.append(leaning)
        return not root.dead

    def _claim(self, pair: int, pending: list[_Claim]) -> _Claim:
        claim = self._claims.get(pair)
        if claim is None:
            claim = self._claims[pair] = _Claim(pair)
            self._order.append(claim)
            pending.append(claim)
        return claim

    def _pick(self, claim: _Claim) -> bool:
        """Shares keep the whole graph's denominators, and negation was settled there."""
        self._work.pairs_revalidated += 1
        role = self._fixpoint.role_of(claim.pair)
        picks: dict[End, list[int]] = {}
        for end in role.support_ends:
            need = self._fixpoint.need(claim.pair, end)
            picks[end] = self._offers(claim, end, need)[:need]
            if len(picks[end]) < need:
                return False
        for group in role.groups:
            if not self._share_out(claim, group, picks):
                return False
        claim.picked = [pair for picked in picks.values() for pair in picked]
        return True

    def _share_out(self, claim: _Claim, group: list[End], picks: dict[End, list[int]]) -> bool:
        pairs = self._fixpoint.pairs
        nodes = [int(pairs.node(pair)) for end in group for pair in picks[end]]
        if len(set(nodes)) == len(nodes):
            return True
        options = [[int(pairs.node(pair)) for pair in self._offers(claim, end, end.plenty)] for end in group]
        sharing = Sharing(options, [int(end.demand) for end in group])
        if sharing.stuck:
            return False
        for index, end in enumerate(group):
            given = [int(pairs.find(end.far_role, node)) for node in sharing.given(index)]
            picks[end] = given + picks[end] if end.share else given
        return True

    def _offers(self, claim: _Claim, end: End, wanted: i64) -> list[int]:
        """At least that many supporters that are in the ball and not dead, or all there are."""
        offers = claim.offers.get(end)
        if offers is None:
            offers = claim.offers[end] = _Offers(self._fixpoint.pairs.first(claim.pair, end))
            offers.pairs = self._recent_supporters(claim.pair, end)
        offers.pairs = [pair for pair in offers.pairs if not self._is_dead(pair)]
        early = offers.pairs[:_RECENT]
        ties = self._fixpoint.ties
        while len(offers.pairs) < wanted and offers.cursor != NONE:
            self._work.edges_read += 1
            far = ties.far(offers.cursor, end.side)
            offers.cursor = ties.after(offers.cursor, end.side)
            if (
                self._ball.contains(self._fixpoint.pairs.node(far))
                and not self._is_dead(far)
                and far not in early
            ):
                offers.pairs.append(far)
        return offers.pairs

    def _recent_supporters(self, pair: int, end: End) -> list[int]:
        claim = self._claims[pair]
        found: list[int] = []
        for other in claim.picked_by[:1] + self._order[-_RECENT:]:
            if (
                len(found) < _RECENT
                and self._fixpoint.pairs.role(other.pair) == end.far_role
                and other.pair not in found
                and self._fixpoint.ties.between(pair, other.pair, end.side) != NONE
            ):
                found.append(other.pair)
        return found

    def _is_dead(self, pair: int) -> bool:
        claim = self._claims.get(pair)
        return claim is not None and claim.dead
