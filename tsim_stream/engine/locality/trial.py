"""Matches inside one ball, looking no further than the question needs.

The match inside a ball is a subset of the global one, so only matched pairs and their supporters
are read. A pair is *claimed* to hold, and picks just enough supporters, which are claimed in turn.
One that finds too few is dead, and those that picked it pick again. When nothing is left to do the
living claims support each other, and the dead ones are outside the ball's greatest fixpoint.
What earlier trials at the centre have witnessed or found dead is taken as it stands.
"""

from typing import Final, final

from mypy_extensions import i64

from ...packed import NONE
from ..simulation.fixpoint import Fixpoint
from ..simulation.roles import End
from ..simulation.sharing import Sharing
from ..work import Work
from .ball import Ball
from .refutations import ASTRAY, Refutations
from .witnesses import Witness, Witnesses

_GLANCE: Final = 16
"""A pair first looks among this many recent claims, and this many of its supporters, for those that
need no further proof. Closing on them keeps a witness small."""

_EVERY_RANK: Final = 1 << 61


@final
class _Offers:
    """A claim's supporters at one end, inside the ball, as far as they have been read."""

    def __init__(self, ready: list[int], first: i64) -> None:
        self.ready: Final = ready
        self.pairs = list(ready)
        self.cursor = first


@final
class _Claim:
    def __init__(self, pair: int, base: Witness | None) -> None:
        self.pair: Final = pair
        self.base: Final = base  # the witness that has it already
        self.offers: Final[dict[End, _Offers]] = {}
        self.picked: list[int] = []
        self.picked_by: Final[list[_Claim]] = []
        self.dead = False
        self.pending = False


@final
class Trial:
    def __init__(self, fixpoint: Fixpoint, ball: Ball, work: Work) -> None:
        self.witnesses: Final = Witnesses()
        self.refutations: Final = Refutations()
        self._fixpoint: Final = fixpoint
        self._ball: Final = ball
        self._work: Final = work
        self._claims: Final[dict[int, _Claim]] = {}
        self._order: Final[list[_Claim]] = []
        self._deaths: Final[list[int]] = []
        self._horizon: i64 = _EVERY_RANK  # only what was found dead before this rank counts as dead

    def run(self, pair: int) -> Witness | None:
        """Does the pair match in the ball, in the centre's component? Records the evidence either way."""
        self._begin(_EVERY_RANK)
        centre = self._ball.centre
        own = self._fixpoint.matched_at(centre)
        if not all(self._is_dead(central) for central in own) and self._prove(pair):
            links = self._connect(pair, own)
            if links:
                return self._record(links)
        for dead in self._deaths:
            self.refutations.add_dead(dead, centre)
        if not self._is_dead(pair):
            self.refutations.add_stranded(pair, centre)
        return None

    def stays_dead(self, pair: int, rank: i64) -> bool:
        self._begin(rank)
        return not self._pick(_Claim(pair, None))

    def component(self) -> list[int]:
        """All of the centre's component of the match inside the ball."""
        self._begin(_EVERY_RANK)
        for pair in self._fixpoint.matched_at(self._ball.centre):
            if self._prove(pair):
                return list(self._explore(pair, None))
        return []

    def _begin(self, horizon: i64) -> None:
        self._claims.clear()
        self._order.clear()
        self._deaths.clear()
        self._horizon = horizon

    def _connect(self, pair: int, own: list[int]) -> list[tuple[int, int]]:
        """The links between pairs that prove this one and join it to the centre; none if nothing does."""
        links = self._closure([pair])
        if any(self._is_anchored(other) for _, other in links):
            return links
        central = [other for other in own if self._prove(other)]
        if not central:
            return []
        came_from = self._explore(pair, {other for _, other in self._closure(central)})
        path = [next(reversed(came_from))]
        while path[-1] != pair:
            path.append(came_from[path[-1]])
        if self._is_anchored(path[0]):
            central = []
        elif all(other != path[0] for _, other in self._closure(central)):
            for astray in came_from:
                self.refutations.add_astray(astray, self._ball.centre)
            return []
        return self._closure(path + central) + [(member, came_from[member]) for member in path]

    def _is_anchored(self, pair: int) -> bool:
        return self._claims[pair].base is not None or self._fixpoint.pairs.node(pair) == self._ball.centre

    def _record(self, links: list[tuple[int, int]]) -> Witness:
        pairs = self._fixpoint.pairs
        hops = [(int(pairs.node(one)), int(pairs.node(other))) for one, other in links]
        members: list[int] = []
        bases: list[Witness] = []
        for pair in dict.fromkeys([other for _, other in links]):
            base = self._claims[pair].base
            if base is None:
                members.append(pair)
                path = self._ball.path(pairs.node(pair))
                hops += [(path[at - 1], path[at]) for at in range(1, len(path))]
            else:
                bases.append(base)
        witness = Witness(self._ball.centre, members, hops, bases)
        self.witnesses.add(witness)
        return witness

    def _explore(self, start: int, goal: set[int] | None) -> dict[int, int]:
        """Walks the ball's match graph, up to a goal if there is one. The graph's nodes are data nodes,
        so the walk may also change roles where it stands. Returns where each pair was reached from."""
        pairs = self._fixpoint.pairs
        came_from = {start: start}
        queue = [] if goal is not None and start in goal else [start]
        for pair in queue:
            nearby = self._fixpoint.matched_at(pairs.node(pair)) + self._fixpoint.all_supporters(pair)
            self._work.read(len(nearby))
            for other in nearby:
                if other not in came_from and self._ball.contains(pairs.node(other)) and self._prove(other):
                    came_from[other] = pair
                    if goal is not None and (other in goal or self._is_anchored(other)):
                        return came_from
                    queue.append(other)
        return came_from

    def _closure(self, starts: list[int]) -> list[tuple[int, int]]:
        """Each (claim, pick) that the starts rest on, and (start, start)."""
        links = [(pair, pair) for pair in starts]
        seen = set(starts)
        queue = list(starts)
        for pair in queue:
            for picked in self._claims[pair].picked:
                links.append((pair, picked))
                if picked not in seen:
                    seen.add(picked)
                    queue.append(picked)
        return links

    def _prove(self, pair: int) -> bool:
        if self._is_dead(pair):
            return False
        pending: list[_Claim] = []
        root = self._claim(pair, pending)
        while pending and not root.dead:
            claim = pending.pop()
            claim.pending = False
            if self._pick(claim):
                for picked in claim.picked:
                    self._claim(picked, pending).picked_by.append(claim)
            else:
                self._kill(claim, pending)
        if pending:
            self._abandon(pending)
        return not root.dead

    def _kill(self, claim: _Claim, pending: list[_Claim]) -> None:
        claim.dead = True
        self._deaths.append(claim.pair)
        for leaning in claim.picked_by:
            if not leaning.dead and not leaning.pending and self._claims.get(leaning.pair) is leaning:
                leaning.pending = True
                pending.append(leaning)

    def _abandon(self, unproven: list[_Claim]) -> None:
        """The root died first. Claims left half done, and all that lean on them, are as if never made."""
        for claim in unproven:
            if not claim.dead and self._claims.get(claim.pair) is claim:
                del self._claims[claim.pair]
                unproven.extend(claim.picked_by)

    def _claim(self, pair: int, pending: list[_Claim]) -> _Claim:
        claim = self._claims.get(pair)
        if claim is None:
            claim = self._claims[pair] = _Claim(pair, self.witnesses.at(pair, self._ball.centre))
            self._order.append(claim)
            if claim.base is None:
                claim.pending = True
                pending.append(claim)
        return claim

    def _pick(self, claim: _Claim) -> bool:
        """Shares keep the whole graph's denominators, and the gates were judged there."""
        self._work.revalidate()
        role = self._fixpoint.role_of(claim.pair)
        picks: dict[End, list[int]] = {}
        for end in role.ends:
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
            offers = _Offers(self._ready_supporters(claim, end), self._fixpoint.pairs.first(claim.pair, end))
            claim.offers[end] = offers
        offers.pairs = [pair for pair in offers.pairs if not self._is_dead(pair)]
        ties = self._fixpoint.ties
        while len(offers.pairs) < wanted and offers.cursor != NONE:
            self._work.read(1)
            far = ties.far(offers.cursor, end.side)
            offers.cursor = ties.after(offers.cursor, end.side)
            inside = self._ball.contains(self._fixpoint.pairs.node(far))
            if inside and not self._is_dead(far) and far not in offers.ready:
                offers.pairs.append(far)
        return offers.pairs

    def _ready_supporters(self, claim: _Claim, end: End) -> list[int]:
        pairs, ties = self._fixpoint.pairs, self._fixpoint.ties
        found: list[int] = []
        for other in claim.picked_by[:1] + self._order[-_GLANCE:]:
            if (
                pairs.role(other.pair) == end.far_role
                and other.pair not in found
                and ties.at(claim.pair, end, other.pair) != NONE
            ):
                found.append(other.pair)
        tie = pairs.first(claim.pair, end) if self._ball.centre in self.witnesses.per_centre else NONE
        for _ in range(_GLANCE):
            if tie == NONE or len(found) >= end.plenty:
                break
            self._work.read(1)
            far = ties.far(tie, end.side)
            if self.witnesses.at(far, self._ball.centre) is not None and far not in found:
                found.append(far)
            tie = ties.after(tie, end.side)
        return found

    def _is_dead(self, pair: int) -> bool:
        claim = self._claims.get(pair)
        if claim is not None:
            return claim.dead
        return ASTRAY < self.refutations.rank(pair, self._ball.centre) < self._horizon
