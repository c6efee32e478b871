"""Keeps the local result: the globally matched pairs that also match in some ball.

Invariant, between rounds: each globally matched pair is in a witness that shows it to be local,
or has been refuted by a trial at every possible centre (a matched node within the radius).

A loss can only end a witness, whose pairs are then searched again. A gain can only end a
refutation, and only by giving its evidence something: a supporter, a lower need, or a neighbour
that enters the ball; or by making a new centre. Only those trials are repeated.
"""

from typing import Final, final

from mypy_extensions import i64

from ..graph.ball import Ball
from ..graph.store import Graph
from ..packed import Cells, IntList
from .fixpoint import Fixpoint
from .pairs import COUNTED
from .plan import MAIN, End, Plan
from .trial import Trial
from .witnesses import Refutations, Witness, Witnesses
from .work import Work


@final
class Locality:
    def __init__(self, plan: Plan, fixpoint: Fixpoint, graph: Graph, work: Work) -> None:
        self.radius: Final = plan.diameter()
        self.witnesses: Final = Witnesses()
        self.refutations: Final = Refutations()
        self.changed: Final = IntList()  # pairs that may have entered or left in this round
        self._fixpoint: Final = fixpoint
        self._roles: Final = plan.parts[MAIN]
        self._graph: Final = graph
        self._work: Final = work
        self._ball: Final = Ball(graph.arcs, self.radius)
        self._trial: Final = Trial(fixpoint, self._roles, self._ball, work)
        self._matched_roles: Final = Cells()  # by node
        self._gains: Final[list[tuple[int, int]]] = []  # a pair, and the pair that it gains by
        self._retried: Final[set[tuple[int, int]]] = set()

    def confirms(self, pair: int) -> bool:
        return pair in self.witnesses.by_pair

    def note_tie(self, pair: i64, end: End, far: i64, added: bool) -> None:
        if not added:
            self.witnesses.break_at_hop(self._node(pair), self._node(far))
        self._note_end(pair, end, far, added)
        self._note_end(far, end.opposite, pair, added)

    def update(self, moved: IntList) -> None:
        """Follows the settled fixpoint, whose `moved` pairs are given."""
        self._ball.forget()
        self._matched_roles.reserve(len(self._graph.nodes.ids))
        self.changed.clear()
        fresh = self._follow(moved)
        rewired = self._graph.rewired
        for at in range(i64(0), rewired.size, 2):
            one, other = rewired.get(at), rewired.get(at + 1)
            if not self._graph.arcs.adjacent(one, other):
                self.witnesses.break_at_hop(one, other)
        if self.refutations.by_pair:
            self._retry_after_gains(fresh)
        self._gains.clear()
        for pair in fresh + list(self.witnesses.orphans):
            self.changed.push(pair)
            if self._fixpoint.pairs.is_matched(pair) and not self.confirms(pair):
                self._search(pair)
        self.witnesses.orphans.clear()
        self._work.edges_read += self._ball.reads
        self._ball.reads = 0

    def components(self) -> list[tuple[int, list[int]]]:
        """Each centre with the pairs of its local subgraph. Reads every ball in full."""
        found: list[tuple[int, list[int]]] = []
        self._ball.forget()
        for centre in {int(self._node(pair)) for pair in self.witnesses.by_pair}:
            self._ball.move_to(centre)
            pairs = self._trial.component()
            if pairs:
                found.append((centre, pairs))
        self._ball.reads = 0
        return found

    def _node(self, pair: i64) -> i64:
        return self._fixpoint.pairs.node(pair)

    def _note_end(self, pair: i64, end: End, far: i64, added: bool) -> None:
        if added and self.refutations.by_pair:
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
                self._matched_roles.bump(self._node(pair), -1)
                self.witnesses.break_at_pair(pair)
                self.refutations.clear(pair)
        return fresh

    def _is_centre(self, node: i64) -> bool:
        return self._matched_roles.get(node) > 0

    def _matched_at(self, node: i64) -> list[int]:
        return self._fixpoint.matched_at(node, self._roles) if self._is_centre(node) else []

    def _search(self, pair: int) -> None:
        self.refutations.clear(pair)
        for centre, _ in self._ball.around(self._node(pair), self.radius):
            if self._is_centre(centre) and self._try(pair, centre):
                return
        self.refutations.seal(pair)

    def _try(self, pair: int, centre: int) -> bool:
        self._ball.move_to(centre)
        leaning = self._trial.witness(pair)
        if not leaning:
            self.refutations.record(pair, centre, self._trial.evidence)
            return False
        members = list(dict.fromkeys([member for member, _ in leaning]))
        hops = [(int(self._node(one)), int(self._node(other))) for one, other in leaning]
        for member in members:
            path = self._ball.path(self._node(member))
            hops += [(path[at - 1], path[at]) for at in range(1, len(path))]
            self.refutations.clear(member)
            self.changed.push(member)
        self.witnesses.add(Witness(centre, members, hops))
        return True

    def _retry_after_gains(self, fresh: list[int]) -> None:
        pairs, rewired = self._fixpoint.pairs, self._graph.rewired
        for pair, far in self._gains:
            if pairs.is_matched(pair) and pairs.is_matched(far):
                self._retry_evidence(pair, self._node(far))
        for pair in fresh:
            node = self._node(pair)
            for other in self._matched_at(node) + self._fixpoint.all_supporters(pair):
                self._retry_evidence(other, node)
            for other in self._refuted_near(node):
                self._retry(other, node, node)
        for at in range(i64(0), rewired.size, 2):
            one, another = rewired.get(at), rewired.get(at + 1)
            if self._graph.arcs.adjacent(one, another):
                self._retry_entrants(one, another)
                self._retry_entrants(another, one)
        self._retried.clear()

    def _refuted_near(self, node: i64) -> list[int]:
        """At least those within the radius."""
        refuted = self.refutations.by_pair
        if len(refuted) <= int(self._graph.arcs.degree(node)) ** self.radius:
            return list(refuted)
        nearby = [other for other, _ in self._ball.around(node, self.radius)]
        return [pair for other in nearby for pair in self._matched_at(other) if pair in refuted]

    def _retry_evidence(self, evidence: int, source: i64) -> None:
        """The pair gained something at the node `source`. That counts in the balls that hold both."""
        if evidence in self.refutations.by_pair:
            node, arcs = self._node(evidence), self._graph.arcs
            for centre, _ in self._ball.around(
                node if arcs.degree(node) < arcs.degree(source) else source, self.radius
            ):
                self._retry(evidence, centre, source)
        if evidence in self.refutations.by_evidence:
            for centre in list(self.refutations.by_evidence[evidence]):
                self._retry_refuted_by(evidence, centre, source)

    def _retry_entrants(self, near: i64, far: i64) -> None:
        """A new hop from `near` to `far` lets nodes around `far` into the balls of centres around `near`."""
        reach = self.radius - 1
        if reach < 0 or (reach == 0 and not self._is_centre(near)):
            return
        centres: list[tuple[int, int]] | None = None
        for entrant, beyond in self._ball.around(far, reach):
            for evidence in self._evidence_at(entrant):
                if centres is None:
                    centres = [found for found in self._ball.around(near, reach) if self._is_centre(found[0])]
                for centre, before in centres:
                    if before + beyond > reach:
                        break
                    self._retry(evidence, centre, entrant)
                    self._retry_refuted_by(evidence, centre, entrant)

    def _evidence_at(self, node: i64) -> list[int]:
        """The refuted pairs and the evidence that the node's entering a ball could help."""
        found: list[int] = []
        for pair in self._matched_at(node):
            supporters = self._fixpoint.all_supporters(pair)
            self._work.edges_read += len(supporters)
            for other in [pair, *supporters]:
                if other in self.refutations.by_pair or other in self.refutations.by_evidence:
                    found.append(other)
        return found

    def _retry_refuted_by(self, evidence: int, centre: int, source: i64) -> None:
        by_centre = self.refutations.by_evidence.get(evidence)
        if by_centre is not None and centre in by_centre:
            for pair in list(by_centre[centre]):
                self._retry(pair, centre, source)

    def _retry(self, pair: int, centre: int, source: i64) -> None:
        if pair not in self.refutations.by_pair or not self._is_centre(centre):
            return
        self._ball.move_to(centre)
        if not (self._ball.contains(self._node(pair)) and self._ball.contains(source)):
            return
        if (pair, centre) not in self._retried:
            self._retried.add((pair, centre))
            if not self._try(pair, centre) and self.refutations.is_bloated(pair):
                self._search(pair)
