"""Follows one pattern: keeps its pairs and ties in step with the graph."""

from typing import Final, final

from mypy_extensions import i64

from ..events import Event
from ..graph.ids import UNKNOWN
from ..graph.store import Graph
from ..packed import IN, NONE, OUT, IntList
from .fixpoint import Fixpoint
from .locality import Locality
from .pairs import RETIRED
from .plan import MAIN, SUPPORT, End, Plan, Role
from .result import Detail, Result
from .standing import Standing
from .work import Work


@final
class Tracker:
    def __init__(self, name: str, order: i64, plan: Plan, graph: Graph, detail: Detail, work: Work) -> None:
        self.name: Final = name
        self.order: Final = order  # its events come before those of a higher order
        self.plan: Final = plan
        self.graph: Final = graph
        self.fixpoint: Final = Fixpoint(plan, work)
        self.locality: Final = Locality(plan, self.fixpoint, graph, work) if plan.pattern.local else None
        self.standing: Final = Standing(plan, self.fixpoint, self.locality, detail.edges)
        self.result: Final = Result(name, plan, self.fixpoint, self.standing, graph, detail, work)
        self.awake = False  # something in this round concerns it
        self._arcs: Final = graph.arcs
        self._work: Final = work
        self._expected: Final = IntList()  # role, node, role, node, ...

    def finish_round(self, events: list[Event]) -> None:
        self.standing.settle()
        self.result.publish(events, self.graph.position)
        self.fixpoint.end_round()
        self.awake = False

    def pair(self, role: Role, node_id: object) -> i64:
        node = self.graph.nodes.named(node_id)
        return NONE if node == UNKNOWN else self.fixpoint.pairs.find(role.index, node)

    def expect_arc(self, role: Role, end: End, src: i64, dst: i64) -> None:
        self._expect_pair(role.index, src)
        self._expect_pair(end.far_role, dst)

    def read_ahead(self) -> None:
        pairs, keys = self.fixpoint.pairs, self._expected
        pairs.read_ahead()
        for at in range(i64(0), keys.size, 4):
            tail = pairs.find(keys.get(at), keys.get(at + 1))
            head = pairs.find(keys.get(at + 2), keys.get(at + 3))
            self.fixpoint.ties.expect(tail, head)
        self.fixpoint.ties.read_ahead()
        keys.clear()
        self.awake = False

    def sync_arc(self, role: Role, end: End, src: i64, dst: i64, arc: i64) -> None:
        """The edges from `src` to `dst` changed, and both are candidates for the link `end` starts."""
        self._work.edges_read += 1
        pairs = self.fixpoint.pairs
        self._set_tie(pairs.find(role.index, src), end, pairs.find(end.far_role, dst), self.fits(arc, end))

    def add_candidate(self, role: Role, node: i64, bulk: bool, with_ties: bool) -> None:
        pair = self.fixpoint.add_pair(role, node, bulk)
        if with_ties:
            self._sync_ties(pair, role, True)

    def remove_candidate(self, role: Role, node: i64) -> None:
        pair = self.fixpoint.pairs.find(role.index, node)
        self._sync_ties(pair, role, False)
        self.fixpoint.retire(pair)

    def fits(self, arc: i64, end: End) -> bool:
        if arc == NONE:
            return False
        for test in end.tests:
            if not self._arcs.has(arc, test):
                return False
        return True

    def _expect_pair(self, role: i64, node: i64) -> None:
        self.fixpoint.pairs.expect(role, node)
        self._expected.push_two(role, node)

    def _sync_ties(self, pair: i64, role: Role, wanted: bool) -> None:
        for end in role.ends:
            if self.graph.undirected:
                self._sync_side(pair, end, OUT, wanted)
                self._sync_side(pair, end, IN, wanted)
            else:
                self._sync_side(pair, end, end.side, wanted)

    def _sync_side(self, pair: i64, end: End, side: i64, wanted: bool) -> None:
        pairs = self.fixpoint.pairs
        arc = self._arcs.first(pairs.node(pair), side)
        while arc != NONE and (wanted or pairs.ties(pair, end) > 0):
            self._work.edges_read += 1
            far = pairs.find(end.far_role, self._arcs.far(arc, side))
            if far != NONE and not pairs.has(far, RETIRED):
                self._set_tie(pair, end, far, wanted and self.fits(arc, end))
            arc = self._arcs.after(arc, side)

    def _set_tie(self, pair: i64, end: End, far: i64, wanted: bool) -> None:
        tie = self.fixpoint.ties.between(pair, far, end.side)
        if wanted == (tie != NONE):
            return
        if wanted:
            self.fixpoint.connect(pair, end, far)
        else:
            self.fixpoint.disconnect(end, tie)
        if end.kind == SUPPORT and self.plan.roles[end.far_role].part == MAIN:
            self.result.note_tie(pair, end.side, far)
            if self.locality is not None:
                self.locality.note_tie(pair, end, far, wanted)
