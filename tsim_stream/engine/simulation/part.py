"""One part as a stage: keeps its pairs and ties in step with the graph.

Invariant, between rounds: two candidates are tied at a link if and only if they fit it. A candidate has a
pair if it has a tie, or if its role needs none. A ghost has one if it has a tie, or a rank.
"""

from typing import Final, cast, final

from mypy_extensions import i64

from ...packed import NONE, OUT, IntList
from ..stages import Stage
from ..work import Work
from .fixpoint import Fixpoint
from .pairs import GHOST, MATCHED, RETIRED, SHOWN
from .roles import End, Role
from .standing import Standing


@final
class Part(Stage):
    def __init__(self, roles: list[Role], can_be_partial: bool, suspects: IntList | None, work: Work) -> None:
        """`suspects` takes the two nodes wherever the match graph may have gained or lost an edge."""
        super().__init__()
        self.roles: Final = roles
        self.fixpoint: Final = Fixpoint(roles, work)
        self.standing: Final = Standing(self.fixpoint, can_be_partial, suspects is not None)
        self._suspects: Final = suspects
        self.ghosts: Final = work.ghosts
        self._work: Final = work
        self._expected: Final = IntList()  # role, node, role, node, ...
        self._untied: Final = IntList()  # pairs that may have lost their last tie in this round

    def members(self, role: Role) -> Stage:
        """Says of each node whether it is in the result, and tells of each change exactly once."""
        if role.members is None:
            role.members = _Members(self.fixpoint, role)
        return role.members

    def result_pair(self, role: i64, node: i64) -> i64:
        pair = self.fixpoint.pairs.find(role, node)
        return pair if pair != NONE and self.standing.in_result(pair) else NONE

    def settle(self) -> None:
        self.retire_untied()
        self.fixpoint.settle()
        self.standing.hold()
        self.show()

    def retire_untied(self) -> None:
        fixpoint, pairs = self.fixpoint, self.fixpoint.pairs
        while self._untied.size:
            pair = self._untied.pop()
            is_kept = pairs.has(pair, RETIRED) or (pairs.has(pair, GHOST) and pairs.rank(pair) != 0)
            if not is_kept and fixpoint.is_untied(pair):
                fixpoint.retire(pair)

    def show(self) -> None:
        self.standing.show()
        if self._suspects is not None:
            for at in range(self.standing.touched.size):
                self._suspect_supporters(self.standing.touched.get(at))

    def end_round(self) -> None:
        self.fixpoint.end_round()

    def share(self) -> None:
        self.news = self.fixpoint.news = IntList()

    def state_at(self, node: i64) -> list[object] | None:
        """By role, its pair's rank: 0 for none or any up to that, and -1 for matched."""
        pairs = self.fixpoint.pairs
        ranks: list[object] | None = None
        for role in self.roles:
            pair = pairs.find(role.index, node)
            if (
                pair != NONE
                and pairs.rank(pair) > 0
                and (pairs.is_matched(pair) or not pairs.has(pair, RETIRED))
            ):
                ranks = ranks or [0] * len(self.roles)
                ranks[role.index] = -1 if pairs.is_matched(pair) else int(pairs.rank(pair))
        return ranks

    def adopt(self, node: i64, state: list[object] | None) -> None:
        fixpoint = self.fixpoint
        for role in self.roles:
            rank: i64 = 0 if state is None else cast(int, state[role.index])
            pair = self._some_pair(role, node) if rank else fixpoint.pairs.find(role.index, node)
            if pair != NONE:
                fixpoint.rank_ghost(pair, i64(MATCHED) if rank < 0 else rank)
            if pair != NONE and not rank:
                self._untied.push(pair)

    def expect_tie(self, role: Role, end: End, src: i64, dst: i64) -> None:
        self.fixpoint.pairs.expect(role.index, src)
        self.fixpoint.pairs.expect(end.far_role, dst)
        self._expected.push_four(role.index, src, end.far_role, dst)

    def read_ahead(self) -> None:
        pairs, keys = self.fixpoint.pairs, self._expected
        pairs.read_ahead()
        for at in range(i64(0), keys.size, 4):
            tail = pairs.find(keys.get(at), keys.get(at + 1))
            head = pairs.find(keys.get(at + 2), keys.get(at + 3))
            self.fixpoint.ties.expect(tail, head)
        self.fixpoint.ties.read_ahead()
        keys.clear()

    def sync_tie(self, role: Role, end: End, src: i64, dst: i64, wanted: bool) -> None:
        fixpoint = self.fixpoint
        pair, far = fixpoint.pairs.find(role.index, src), fixpoint.pairs.find(end.far_role, dst)
        tie = NONE if pair == NONE or far == NONE else fixpoint.ties.at(pair, end, far)
        if self._suspects is not None:
            self._suspects.push_two(src, dst)
        if wanted == (tie != NONE):
            return
        if wanted:
            pair = fixpoint.add_pair(role, src) if pair == NONE else pair
            far = self._some_pair(self.roles[end.far_role], dst) if far == NONE else far
            fixpoint.connect(pair, end, far)
        else:
            fixpoint.disconnect(end, tie)
            self._note_untied(pair, end)
            self._note_untied(far, end.opposite)
        if self.standing.confirmation is not None:
            self.standing.confirmation.note_tie(pair, end, far, wanted)

    def lend_pair(self, role: Role, node: i64) -> i64:
        """Between rounds: a pair for a candidate that has no ties. It cannot match, and lasts until
        `take_back`."""
        pair = self.fixpoint.add_pair(role, node)
        self.settle()
        self.end_round()
        return pair

    def take_back(self, pair: i64) -> None:
        self._untied.push(pair)
        self.settle()
        self.end_round()

    def _some_pair(self, role: Role, node: i64) -> i64:
        """On a loop, the link's other end has just made it."""
        pair = self.fixpoint.pairs.find(role.index, node)
        return self.fixpoint.add_pair(role, node) if pair == NONE else pair

    def _note_untied(self, pair: i64, end: End) -> None:
        pairs = self.fixpoint.pairs
        if pairs.ties(pair, end) == 0 and (self.fixpoint.role_of(pair).needs_ties or pairs.has(pair, GHOST)):
            self._untied.push(pair)

    def _suspect_supporters(self, pair: i64) -> None:
        """A tie that these lists lack leads to an unmatched pair: one that was not in the result, or
        that leaves in this round too and has the tie in its own list."""
        assert self._suspects is not None
        node = self.fixpoint.pairs.node(pair)
        for end in self.fixpoint.role_of(pair).ends:
            for far in self.fixpoint.listed(pair, end):
                self._work.read(1)
                other = self.fixpoint.pairs.node(far)
                self._suspects.push_two(
                    node if end.side == OUT else other, other if end.side == OUT else node
                )


@final
class _Members(Stage):
    def __init__(self, fixpoint: Fixpoint, role: Role) -> None:
        super().__init__()
        self._pairs: Final = fixpoint.pairs
        self._role: Final = role.index

    def at(self, node: i64) -> object:
        pair = self._pairs.find(self._role, node)
        return pair != NONE and self._pairs.has(pair, SHOWN)


@final
class Candidates(Stage):
    """The way in to one role's pairs, for the router and for what the role's gates read."""

    def __init__(self, part: Part, role: Role) -> None:
        super().__init__()
        self._fixpoint: Final = part.fixpoint
        self._standing: Final = part.standing
        self._ghosts: Final = part.ghosts
        self._role: Final = role
        self.is_for_a_pool = False

    def admit(self, node: i64, present: bool) -> None:
        if self._ghosts.has(node):
            return
        if present:
            self._fixpoint.add_pair(self._role, node)
        else:
            self._fixpoint.retire(self._fixpoint.pairs.find(self._role.index, node))

    def expect_news(self, node: i64) -> None:
        self._fixpoint.pairs.expect(self._role.index, node)

    def follow(self, node: i64) -> None:
        pair = self._fixpoint.recheck(self._role, node)
        if self.is_for_a_pool and pair != NONE and self._standing.confirmation is not None:
            self._standing.confirmation.note_pool(pair)


@final
class Tying(Stage):
    """The way in to one link's ties."""

    def __init__(self, part: Part, role: Role, end: End) -> None:
        super().__init__()
        self.part: Final = part
        self.role: Final = role
        self.end: Final = end

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        self.part.sync_tie(self.role, self.end, tail, head, present)

    def expect(self, tail: i64, head: i64, expires: bool) -> None:
        self.part.expect_tie(self.role, self.end, tail, head)

    def joins(self, tail: i64, head: i64) -> bool:
        part = self.part
        pair, far = part.result_pair(self.role.index, tail), part.result_pair(self.end.far_role, head)
        return pair != NONE and far != NONE and part.fixpoint.ties.at(pair, self.end, far) != NONE

    def joined(self) -> list[tuple[int, int]]:
        fixpoint, standing = self.part.fixpoint, self.part.standing
        return [
            (fixpoint.pairs.node(pair), fixpoint.pairs.node(far))
            for pair in fixpoint.pairs.records()
            if fixpoint.pairs.role(pair) == self.role.index and standing.in_result(pair)
            for far in fixpoint.listed(pair, self.end)
            if standing.in_result(far)
        ]
