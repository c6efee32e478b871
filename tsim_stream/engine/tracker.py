"""Follows one pattern: keeps its pairs and ties in step with the graph."""

from typing import Final, final

from mypy_extensions import i64

from ..events import Event
from ..graph.ids import UNKNOWN
from ..graph.store import Graph
from ..packed import NONE, IntList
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
        self._bundles: Final = graph.bundles
        self._work: Final = work
        self._expected: Final = IntList()  # role, node, role, node, ...
        self._untied: Final = IntList()  # pairs that may have lost their last tie in this round

    def finish_round(self, events: list[Event]) -> None:
        while self._untied.size:
            pair = self._untied.pop()
            if self.fixpoint.is_untied(pair) and not self.fixpoint.pairs.has(pair, RETIRED):
                self.fixpoint.retire(pair)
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

    def sync_arc(self, role: Role, end: End, src: i64, dst: i64, arc: i64, bulk: bool) -> None:
        """Both nodes are candidates for the link that `end` starts. Ties them if the arc fits it."""
        self._work.read(1)
        fixpoint = self.fixpoint
        pair, far = fixpoint.pairs.find(role.index, src), fixpoint.pairs.find(end.far_role, dst)
        tie = NONE if pair == NONE or far == NONE else fixpoint.ties.find(pair, far)
        wanted = self._fits(arc, end)
        if wanted == (tie != NONE):
            return
        if wanted:
            pair = fixpoint.add_pair(role, src, bulk) if pair == NONE else pair
            far = self._some_pair(self.plan.roles[end.far_role], dst, bulk) if far == NONE else far
            fixpoint.connect(pair, end, far)
        else:
            fixpoint.disconnect(end, tie)
            self._note_untied(pair, end)
            self._note_untied(far, end.opposite)
        if end.kind == SUPPORT and role.part == MAIN:
            self.result.note_tie(pair, end.side, far)
            if self.locality is not None:
                self.locality.note_tie(pair, end, far, wanted)

    def add_candidate(self, role: Role, node: i64, bulk: bool) -> None:
        self.fixpoint.add_pair(role, node, bulk)

    def remove_candidate(self, role: Role, node: i64) -> None:
        self.fixpoint.retire(self.fixpoint.pairs.find(role.index, node))

    def lend_pair(self, role: Role, node: i64) -> i64:
        """Between rounds: a pair for a candidate that has no ties. The next round takes it back."""
        pair = self.fixpoint.add_pair(role, node, False)
        self.finish_round([])
        self._untied.push(pair)
        return pair

    def _fits(self, arc: i64, end: End) -> bool:
        if arc == NONE:
            return False
        for test in end.tests:
            if not self._bundles.has(arc, test):
                return False
        return True

    def _some_pair(self, role: Role, node: i64, bulk: bool) -> i64:
        """On a loop, the link's other end has just made it."""
        pair = self.fixpoint.pairs.find(role.index, node)
        return self.fixpoint.add_pair(role, node, bulk) if pair == NONE else pair

    def _note_untied(self, pair: i64, end: End) -> None:
        if self.fixpoint.pairs.ties(pair, end) == 0 and self.fixpoint.role_of(pair).needs_ties:
            self._untied.push(pair)

    def _expect_pair(self, role: i64, node: i64) -> None:
        self.fixpoint.pairs.expect(role, node)
        self._expected.push_two(role, node)
