"""What the user has been shown of one pattern's fixpoint, and the events that bring it up to date."""

from typing import Any, Final, final

from mypy_extensions import i64

from ..events import Event
from ..graph.nodes import Nodes
from ..packed import HEADER, IN, NONE, OUT, IntList, Table
from .fixpoint import Fixpoint
from .pairs import SHOWN
from .plan import UNREPORTED, Plan
from .work import Work


@final
class Result:
    def __init__(
        self, name: str, plan: Plan, fixpoint: Fixpoint, nodes: Nodes, edges: bool, work: Work
    ) -> None:
        self._name: Final = name
        self._plan: Final = plan
        self._fixpoint: Final = fixpoint
        self._nodes: Final = nodes
        self._work: Final = work
        self._flipped: Final = IntList()  # reported pairs that entered or left in this round
        self._wants_edges: Final = edges
        self._shown_edges: Final = Table()
        self._suspect_edges: Final = IntList()  # src, dst, src, dst, ...

    def note_tie(self, tail: i64, head: i64) -> None:
        """The tie came or went, or one of its pairs did: the match graph may have changed there."""
        if self._wants_edges:
            self._suspect_edges.push(self._fixpoint.pairs.node(tail))
            self._suspect_edges.push(self._fixpoint.pairs.node(head))

    def publish(self, events: list[Event], update: int, ts: Any) -> None:
        """Appends the round's net events: pairs, then edges; removals first; then by role and id."""
        moved = self._fixpoint.moved
        for at in range(moved.size):
            pair = moved.get(at)
            self._show(pair, self._fixpoint.pairs.is_matched(pair))
        if self._flipped.size:
            self._publish_pairs(events, update, ts)
        if self._suspect_edges.size:
            self._publish_edges(events, update, ts)

    def matches(self) -> dict[str, set[Any]]:
        found: dict[str, set[Any]] = {name: set() for name in self._plan.reported}
        for pair in self.shown_pairs():
            role = self._fixpoint.role_of(pair)
            if role.place != UNREPORTED:
                found[role.name].add(self._nodes.ids[self._fixpoint.pairs.node(pair)])
        return found

    def shown_pairs(self) -> list[int]:
        """In the order of their events."""
        pairs = self._fixpoint.pairs
        return self._sorted([pair for pair in pairs.records() if pairs.has(pair, SHOWN)])

    def shown_neighbours(self, pair: int) -> list[int]:
        """The pairs in the result that this one has a tie to."""
        ties = self._fixpoint.ties
        found: list[int] = []
        for end in self._fixpoint.role_of(pair).ends:
            tie = self._fixpoint.pairs.first(pair, end) if end.side == OUT else NONE
            while tie != NONE:
                if self._fixpoint.pairs.has(ties.far(tie, OUT), SHOWN):
                    found.append(ties.far(tie, OUT))
                tie = ties.after(tie, OUT)
        return self._sorted(found)

    def _show(self, pair: i64, shown: bool) -> None:
        pairs = self._fixpoint.pairs
        if shown == pairs.has(pair, SHOWN):
            return
        if shown:
            pairs.mark(pair, SHOWN)
        else:
            pairs.unmark(pair, SHOWN)
        if self._fixpoint.role_of(pair).place != UNREPORTED:
            self._flipped.push(pair)
        if self._wants_edges:
            self._note_supporters(pair)

    def _note_supporters(self, pair: i64) -> None:
        """A tie that this list lacks leads to an unmatched pair: one that was not shown, or that
        leaves in this round too and has the tie in its own list."""
        ties = self._fixpoint.ties
        for end in self._fixpoint.role_of(pair).ends:
            tie = self._fixpoint.pairs.first(pair, end)
            while tie != NONE:
                self._work.edges_read += 1
                self.note_tie(ties.near(tie, OUT), ties.near(tie, IN))
                tie = ties.after(tie, end.side)

    def _sorted(self, unsorted: list[int]) -> list[int]:
        if len(unsorted) < 2:
            return unsorted
        pairs = self._fixpoint.pairs
        keyed: list[tuple[bool, int, int, Any, int]] = []
        for pair in unsorted:
            role = self._fixpoint.role_of(pair)
            place = len(self._plan.roles) + role.index if role.place == UNREPORTED else role.place
            kind, value = self._nodes.sort_key(pairs.node(pair))
            keyed.append((pairs.has(pair, SHOWN), place, kind, value, pair))
        keyed.sort()
        return [key[4] for key in keyed]

    def _publish_pairs(self, events: list[Event], update: int, ts: Any) -> None:
        pairs = self._fixpoint.pairs
        for pair in self._sorted([self._flipped.get(at) for at in range(self._flipped.size)]):
            event = Event(
                pattern=self._name,
                change="added" if pairs.has(pair, SHOWN) else "removed",
                role=self._fixpoint.role_of(pair).name,
                node=self._nodes.ids[pairs.node(pair)],
                update=update,
                ts=ts,
            )
            events.append(event)
        self._flipped.clear()

    def _publish_edges(self, events: list[Event], update: int, ts: Any) -> None:
        changed: list[tuple[bool, object, object, int, int]] = []
        while self._suspect_edges.size:
            dst = self._suspect_edges.pop()
            src = self._suspect_edges.pop()
            record = self._shown_edges.find(src, dst)
            shown = self._is_match_edge(src, dst)
            if shown == (record != NONE):
                continue
            if shown:
                self._shown_edges.insert(src, dst, HEADER)
            else:
                self._shown_edges.delete(record, HEADER)
            changed.append((shown, self._nodes.sort_key(src), self._nodes.sort_key(dst), src, dst))
        changed.sort()
        for added, _, _, tail, head in changed:
            event = Event(
                pattern=self._name,
                change="added" if added else "removed",
                src=self._nodes.ids[tail],
                dst=self._nodes.ids[head],
                update=update,
                ts=ts,
            )
            events.append(event)

    def _is_match_edge(self, src: i64, dst: i64) -> bool:
        for role in self._plan.roles:
            tail = self._shown_pair(role.index, src)
            if tail != NONE:
                for end in role.ends:
                    head = self._shown_pair(end.far_role, dst) if end.side == OUT else NONE
                    if head != NONE and self._fixpoint.ties.find(tail, head) != NONE:
                        return True
        return False

    def _shown_pair(self, role: i64, node: i64) -> i64:
        pair = self._fixpoint.pairs.find(role, node)
        return pair if pair != NONE and self._fixpoint.pairs.has(pair, SHOWN) else NONE
