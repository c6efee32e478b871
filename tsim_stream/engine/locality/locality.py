"""Keeps the local result: the globally matched pairs that also match in some ball.

Invariant, between rounds: each globally matched pair is in a witness that shows it to be local, or
is refuted at every possible centre (a matched node within the radius): it is dead in that ball, or
the centre is, or the two are in different components.

A loss can only end a witness, whose pairs are then searched again. A gain can only end the evidence
against the pair that gains: by a new supporter, a lower need, or a supporter that enters the ball.
That evidence is looked at again, and only where it has lapsed is a trial repeated. A new centre,
and a pair that enters a ball, need trials of their own.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Final, final

from mypy_extensions import i64

from ...graph.store import Graph
from ...packed import Cells, IntList
from ..simulation.fixpoint import Fixpoint
from ..simulation.pairs import COUNTED
from ..simulation.roles import End, diameter
from ..simulation.standing import Confirmation
from ..work import Work
from .ball import Ball
from .refutations import ASTRAY
from .shortcut import Shortcut
from .trial import Trial
from .witnesses import Witness

_LIKELY: Final = 4  # centres taken from each promising source


@final
class Locality(Confirmation):
    def __init__(self, fixpoint: Fixpoint, graph: Graph, work: Work) -> None:
        super().__init__()
        self.radius: Final = diameter(fixpoint.roles)
        self._fixpoint: Final = fixpoint
        self._graph: Final = graph
        self._work: Final = work
        self._ball: Final = Ball(graph.arcs, self.radius, work)
        self._trial: Final = Trial(fixpoint, self._ball, work)
        self._shortcut: Final = Shortcut(fixpoint, graph.nodes, work)
        self.witnesses: Final = self._trial.witnesses
        self.refutations: Final = self._trial.refutations
        self._matched_roles: Final = Cells(0)  # by node
        self._gains: Final[list[tuple[int, int]]] = []  # a pair, and the pair that it gains by
        self._suspects: Final[dict[tuple[int, int], None]] = {}  # evidence to look at: (pair, centre)
        self._retrials: Final[dict[tuple[int, int], None]] = {}

    def confirms(self, pair: i64) -> bool:
        return pair in self.witnesses.by_pair

    def note_tie(self, pair: i64, end: End, far: i64, added: bool) -> None:
        if not added:
            self.witnesses.break_at_hop(self._node(pair), self._node(far))
        self._note_end(pair, end, far, added)
        self._note_end(far, end.opposite, pair, added)

    def note_pool(self, pair: i64) -> None:
        self.witnesses.break_at_pair(pair)
        self._gains.append((pair, pair))

    def update(self) -> None:
        self._matched_roles.reserve(len(self._graph.nodes.ids))
        self.changed.clear()
        fresh = self._follow(self._fixpoint.moved)
        rewired = self._graph.rewired
        for at in range(i64(0), rewired.size, 2):
            one, other = rewired.get(at), rewired.get(at + 1)
            self._ball.rewire(one, other, self._graph.arcs.adjacent(one, other))
            if not self._graph.arcs.adjacent(one, other):
                self.witnesses.break_at_hop(one, other)
        if self.refutations.refuted:
            self._follow_gains(fresh)
        elif self.refutations.ranks:
            self.refutations.forget_all()  # nothing rests on it, so it is not worth its upkeep
        self._gains.clear()
        for pair in fresh + list(self.witnesses.orphans):
            self.changed.push(pair)
            if self._fixpoint.pairs.is_matched(pair) and not self.confirms(pair):
                self._search(pair)
        self.witnesses.orphans.clear()

    def components(self) -> list[tuple[int, list[int]]]:
        """Each centre with the pairs of its local subgraph. Reads every ball in full."""
        found: list[tuple[int, list[int]]] = []
        for centre in {int(self._node(pair)) for pair in self.witnesses.by_pair}:
            self._ball.move_to(centre)
            pairs = self._trial.component()
            if pairs:
                found.append((centre, pairs))
        return found

    def _node(self, pair: i64) -> i64:
        return self._fixpoint.pairs.node(pair)

    def _note_end(self, pair: i64, end: End, far: i64, added: bool) -> None:
        if added and self.refutations.refuted:
            self._gains.append((pair, far))
        if end.share and added:
            self.witnesses.break_at_pair(pair)
        elif end.share:
            self._gains.append((pair, pair))

    def _follow(self, moved: IntList) -> list[int]:
        """Forgets the pairs that no longer match globally, and returns those that newly do."""
        pairs = self._fixpoint.pairs
        fresh: list[int] = []
        for at in range(moved.size):
            pair = moved.get(at)
            if pairs.is_matched(pair) and not pairs.has(pair, COUNTED):
                pairs.mark(pair, COUNTED)
                self._matched_roles.bump(self._node(pair), 1)
                fresh.append(pair)
            elif not pairs.is_matched(pair) and pairs.has(pair, COUNTED):
                pairs.unmark(pair, COUNTED)
                if self._matched_roles.bump(self._node(pair), -1) == 0:
                    self.refutations.forget_centre(self._node(pair))
                self.witnesses.break_at_pair(pair)
                self.refutations.forget_pair(pair)
        return fresh

    def _is_centre(self, node: i64) -> bool:
        return self._matched_roles.get(node) > 0

    def _matched_at(self, node: i64) -> list[int]:
        return self._fixpoint.matched_at(node) if self._is_centre(node) else []

    def _search(self, pair: int) -> None:
        witness = self._shortcut.witness(pair, self.witnesses)
        if witness is not None:
            self.witnesses.add(witness)
            self._confirm(witness)
            return
        for centre in self._centres_for(pair):
            if self._try(pair, centre):
                return
        self.refutations.refuted[pair] = None

    def _centres_for(self, pair: int) -> Iterator[int]:
        """All within the radius, the likeliest first: those of witnesses next door, which are quick to
        join, and then hubs, whose balls hold the most."""
        likely = [self.witnesses.orphans[pair]] if pair in self.witnesses.orphans else []
        for end in self._fixpoint.role_of(pair).ends:
            first = self._fixpoint.ties.far(self._fixpoint.pairs.first(pair, end), end.side)
            likely.extend(islice(self.witnesses.by_pair.get(first, {}), _LIKELY))
        yield from self._hubs_first(likely)
        node = self._node(pair)
        if self.radius > 1:
            yield from self._hubs_first([node, *self._graph.arcs.neighbours(node)])[:_LIKELY]
        for centre, _ in self._ball.around(node, self.radius):
            yield centre

    def _hubs_first(self, nodes: list[int]) -> list[int]:
        ranked = sorted(
            {(-int(self._graph.nodes.degree(node)), node) for node in nodes if self._is_centre(node)}
        )
        return [node for _, node in ranked]

    def _try(self, pair: int, centre: int) -> bool:
        self._work.guard.step(1)
        if not self._is_centre(centre) or self.refutations.rank(pair, centre) != ASTRAY:
            return False
        self._ball.move_to(centre)
        witness = self._trial.run(pair) if self._ball.contains(self._node(pair)) else None
        if witness is not None:
            self._confirm(witness)
        return witness is not None

    def _confirm(self, witness: Witness) -> None:
        for member in witness.pairs:
            self.refutations.refuted.pop(member, None)
            self.changed.push(member)

    def _follow_gains(self, fresh: list[int]) -> None:
        """All lapsed evidence goes before any trial runs, since trials trust it."""
        pairs, rewired = self._fixpoint.pairs, self._graph.rewired
        for pair, far in self._gains:
            if pairs.is_matched(pair) and pairs.is_matched(far):
                self._suspect(pair, self._node(far))
        for pair in fresh:
            node = self._node(pair)
            for other in self._matched_at(node) + self._fixpoint.all_supporters(pair):
                self._suspect(other, node)
            for other in self._refuted_near(node):
                self._work.guard.step(1)
                self._retrials[other, node] = None
        for at in range(i64(0), rewired.size, 2):
            one, another = rewired.get(at), rewired.get(at + 1)
            if self._graph.arcs.adjacent(one, another):
                self._suspect_entrants(one, another)
                self._suspect_entrants(another, one)
        while self._suspects:
            pair, centre = self._suspects.popitem()[0]
            self._look_again(pair, centre)
        for pair, centre in self._retrials:
            if pair in self.refutations.refuted:
                self._try(pair, centre)
        self._retrials.clear()

    def _refuted_near(self, node: i64) -> list[int]:
        """At least those within the radius."""
        refuted = self.refutations.refuted
        if len(refuted) <= int(self._graph.nodes.degree(node)) ** self.radius:
            return list(refuted)
        nearby = [other for other, _ in self._ball.around(node, self.radius)]
        return [pair for other in nearby for pair in self._matched_at(other) if pair in refuted]

    def _suspect(self, pair: int, source: i64) -> None:
        """The pair gained something at the node `source`, which counts in the balls that hold that node."""
        if pair in self.refutations.ranks:
            self._ball.move_to(source)
            self._work.guard.step(len(self.refutations.ranks[pair]))
            for centre in self.refutations.ranks[pair]:
                if self._ball.contains(centre):
                    self._suspects[pair, centre] = None

    def _suspect_entrants(self, near: i64, far: i64) -> None:
        """A new hop from `near` to `far` lets nodes around `far` into the balls of centres around `near`."""
        reach = self.radius - 1
        if reach < 0:
            return
        centres: list[set[int]] = [set() for _ in range(self.radius)]  # within each distance of `near`
        for centre, distance in self._ball.around(near, reach):
            if self._is_centre(centre):
                for within in centres[distance:]:
                    within.add(centre)
        farthest = len([within for within in centres if within]) - 1
        if farthest >= 0:
            for entrant, distance in self._ball.around(far, farthest):
                for pair in self._matched_at(entrant):
                    self._enters(pair, centres[reach - distance])

    def _enters(self, pair: int, centres: set[int]) -> None:
        if pair in self.refutations.refuted:
            self._work.guard.step(len(centres))
            for centre in centres:
                self._retrials[pair, centre] = None
        supporters = self._fixpoint.all_supporters(pair)
        self._work.read(len(supporters))
        for other in supporters:
            ranks = self.refutations.ranks.get(other)
            if ranks is not None:
                self._work.guard.step(min(len(ranks), len(centres)))
                for centre in ranks.keys() & centres:
                    self._suspects[other, centre] = None

    def _look_again(self, pair: int, centre: int) -> None:
        rank = self.refutations.rank(pair, centre)
        self._ball.move_to(centre)
        if rank != ASTRAY and self._trial.stays_dead(pair, rank):
            return
        for unrefuted in self.refutations.withdraw(pair, centre, self._node(pair) == centre):
            self._retrials[unrefuted, centre] = None
        if rank != ASTRAY:
            supporters = self._fixpoint.all_supporters(pair)
            self._work.read(len(supporters))
            for other in supporters:
                if self.refutations.rank(other, centre) > rank:
                    self._suspects[other, centre] = None
