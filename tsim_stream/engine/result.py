"""What the user has been shown of one pattern's result, and the events that bring it up to date."""

from typing import Any, Final, final

from mypy_extensions import i64

from ..events import Event, Served
from ..graph.store import Graph
from ..packed import HEADER, NONE, OUT, IntList, Table
from .fixpoint import Fixpoint
from .pairs import SHOWN
from .plan import FAMILIES, MAIN, UNREPORTED, Plan
from .serving import serving
from .standing import Standing
from .work import Work


@final
class Detail:
    """What events say beyond the pairs."""

    def __init__(self, edges: bool, witness: bool) -> None:
        self.edges: Final = edges
        self.witness: Final = witness


@final
class Result:
    def __init__(
        self,
        name: str,
        plan: Plan,
        fixpoint: Fixpoint,
        standing: Standing,
        graph: Graph,
        detail: Detail,
        work: Work,
    ) -> None:
        self._name: Final = name
        self._plan: Final = plan
        self._fixpoint: Final = fixpoint
        self._standing: Final = standing
        self._graph: Final = graph
        self._nodes: Final = graph.nodes
        self._detail: Final = detail
        self._work: Final = work
        self._flipped: Final = IntList()  # reported pairs that entered or left in this round
        self._shown_edges: Final = Table(HEADER)
        self._suspect_edges: Final = IntList()  # src, dst, src, dst, ...

    def note_tie(self, pair: i64, side: i64, far: i64) -> None:
        """The tie came or went, or one of its pairs did: the match graph may have changed there."""
        if self._detail.edges:
            src, dst = self._fixpoint.pairs.node(pair), self._fixpoint.pairs.node(far)
            backward = dst < src if self._graph.undirected else side != OUT
            self._suspect_edges.push_two(dst if backward else src, src if backward else dst)

    def publish(self, events: list[Event], update: int) -> None:
        """Appends the round's net events: pairs, then edges; removals first; then by role and id."""
        pairs, touched = self._fixpoint.pairs, self._standing.touched
        for at in range(touched.size):
            pair = touched.get(at)
            shown = self._standing.in_result(pair)
            if shown != pairs.has(pair, SHOWN) and self._fixpoint.role_of(pair).place != UNREPORTED:
                pairs.set_flag(pair, SHOWN, shown)
                self._flipped.push(pair)
            if self._detail.edges:
                self._note_supporters(pair)
        if self._flipped.size:
            for flipped in self.in_order([self._flipped.get(at) for at in range(self._flipped.size)]):
                events.append(self._pair_event(flipped, pairs.has(flipped, SHOWN), update))
            self._flipped.clear()
        if self._suspect_edges.size:
            self._append_edge_events(self._changed_edges(), events, update)

    def withdraw(self, events: list[Event], update: int) -> None:
        """Appends a removal for everything that has been shown."""
        for pair in self.pairs():
            if self._fixpoint.pairs.has(pair, SHOWN):
                events.append(self._pair_event(pair, False, update))
        shown = self._shown_edges
        self._append_edge_events(
            [(False, shown.get(at), shown.get(at + 1)) for at in shown.records()], events, update
        )

    def matches(self) -> dict[str, set[Any]]:
        pairs = self._fixpoint.pairs
        found: dict[str, set[Any]] = {name: set() for name in self._plan.reported}
        for pair in pairs.records():
            if pairs.has(pair, SHOWN) and self._fixpoint.role_of(pair).part == MAIN:
                found[self._fixpoint.role_of(pair).name].add(self._nodes.ids[pairs.node(pair)])
        return found

    def pairs(self) -> list[int]:
        """The whole result, reported or not."""
        fixpoint = self._fixpoint
        found = [int(pair) for pair in fixpoint.pairs.records() if self._standing.in_result(pair)]
        return self.in_order([pair for pair in found if fixpoint.role_of(pair).part == MAIN])

    def in_order(self, unsorted: list[int]) -> list[int]:
        if len(unsorted) < 2:
            return unsorted
        pairs = self._fixpoint.pairs
        keyed: list[tuple[bool, int, int, Any, int]] = []
        for pair in unsorted:
            role = self._fixpoint.role_of(pair)
            place = len(self._plan.roles) + role.index if role.place == UNREPORTED else role.place
            kind, value = self._nodes.sort_key(pairs.node(pair))
            keyed.append((self._standing.in_result(pair), place, kind, value, pair))
        keyed.sort()
        return [key[4] for key in keyed]

    def _pair_event(self, pair: int, added: bool, update: int) -> Event:
        self._work.guard.step(1)
        return Event(
            pattern=self._name,
            change="added" if added else "removed",
            role=self._fixpoint.role_of(pair).name,
            node=self._nodes.ids[self._fixpoint.pairs.node(pair)],
            update=update,
            ts=self._graph.clock,
            witness=self._witness(pair) if added and self._detail.witness else None,
        )

    def _witness(self, pair: int) -> tuple[Served, ...]:
        served: list[Served] = []
        for end, slots in serving(pair, self._fixpoint, self._standing, self._nodes).items():
            ids = tuple([self._nodes.ids[slot] for slot in slots])
            served.append(Served(self._plan.roles[end.far_role].name, FAMILIES[end.family], ids))
        return tuple(served)

    def _note_supporters(self, pair: i64) -> None:
        """A tie that these lists lack leads to an unmatched pair: one that was not in the result, or
        that leaves in this round too and has the tie in its own list."""
        for end in self._fixpoint.role_of(pair).support_ends:
            for far in self._fixpoint.listed(pair, end):
                self._work.read(1)
                self.note_tie(pair, end.side, far)

    def _changed_edges(self) -> list[tuple[bool, int, int]]:
        changed: list[tuple[bool, int, int]] = []
        while self._suspect_edges.size:
            dst = self._suspect_edges.pop()
            src = self._suspect_edges.pop()
            record = self._shown_edges.find(src, dst)
            shown = self._is_match_edge(src, dst) or (
                self._graph.undirected and self._is_match_edge(dst, src)
            )
            if shown == (record != NONE):
                continue
            if shown:
                self._shown_edges.insert(src, dst, HEADER)
            else:
                self._shown_edges.delete(record, HEADER)
            changed.append((shown, src, dst))
        return changed

    def _append_edge_events(
        self, changed: list[tuple[bool, int, int]], events: list[Event], update: int
    ) -> None:
        """An undirected edge has one event, with its ends in id order."""
        keyed: list[tuple[bool, list[tuple[Any, int]]]] = []
        for added, src, dst in changed:
            ends: list[tuple[Any, int]] = [(self._nodes.sort_key(src), src), (self._nodes.sort_key(dst), dst)]
            keyed.append((added, sorted(ends) if self._graph.undirected else ends))
        keyed.sort()
        for added, ends in keyed:
            event = Event(
                pattern=self._name,
                change="added" if added else "removed",
                src=self._nodes.ids[ends[0][1]],
                dst=self._nodes.ids[ends[1][1]],
                update=update,
                ts=self._graph.clock,
            )
            events.append(event)

    def _is_match_edge(self, src: i64, dst: i64) -> bool:
        for role in self._plan.parts[MAIN]:
            tail = self._result_pair(role.index, src)
            if tail != NONE:
                for end in role.support_ends:
                    head = self._result_pair(end.far_role, dst) if end.side == OUT else NONE
                    if head != NONE and self._fixpoint.ties.find(tail, head) != NONE:
                        return True
        return False

    def _result_pair(self, role: i64, node: i64) -> i64:
        pair = self._fixpoint.pairs.find(role, node)
        return pair if pair != NONE and self._standing.in_result(pair) else NONE
