"""The trees that hang on a pattern's cycles, its *core*. A pattern that is a tree is all branches.

In a tree simulation is nearly exact: only two roles that want one node can spoil it. So a branch's pair is
searched by itself, and if that fails it *watches* the lists that its search read.

Invariant: a pair is VIABLE if it has a witness or watches. One in a branch that is not has no viable
supporter toward the core, and so lies in no embedding. One in the core that is not has no embedding even of
the core alone. A new edge in a branch therefore starts no search around the cycles.
"""

from typing import Final, final

from mypy_extensions import i64

from ...packed import NONE, IntList
from ..simulation.fixpoint import Fixpoint
from ..simulation.pairs import VIABLE, WATCHED
from ..simulation.roles import End
from .choices import Group
from .evidence import Evidence, list_key


@final
class Branches:
    def __init__(self, fixpoint: Fixpoint, groups: list[Group], evidence: Evidence) -> None:
        self.due: Final = IntList()  # pairs to search by themselves
        self.read: Final = IntList()  # by the search at hand: a pair, one of its ends, a pair, ...
        self._fixpoint: Final = fixpoint
        self._groups: Final = groups
        self._evidence: Final = evidence
        self._grown: Final = IntList()  # a pair, one of its ends, and the pair that it was tied to

    def note_tie(self, pair: i64, end: End, far: i64) -> None:
        self._grown.push_three(pair, end.index, far)

    def follow_the_ties(self) -> None:
        pairs, grown = self._fixpoint.pairs, self._grown
        for at in range(i64(0), grown.size, 3):
            pair, far = grown.get(at), grown.get(at + 2)
            if pairs.is_matched(pair) and pairs.is_matched(far):
                end = self._fixpoint.role_of(pair).ends[grown.get(at + 1)]
                self._grow(pair, end, far)
                self._grow(far, end.opposite, pair)
        grown.clear()

    def enter(self, pair: i64) -> None:
        """It is searched anyway, so only the watchers need hear of it."""
        pairs, ties = self._fixpoint.pairs, self._fixpoint.ties
        for end in self._fixpoint.role_of(pair).ends:
            tie = pairs.first(pair, end)
            while tie != NONE:
                self._tell_watchers(ties.far(tie, end.side), end.opposite)
                tie = ties.after(tie, end.side)

    def has_hope(self, pair: i64) -> bool:
        pairs, ties = self._fixpoint.pairs, self._fixpoint.ties
        end = self._groups[pairs.role(pair)].inward
        if end is None:
            return True
        tie = pairs.first(pair, end)
        while tie != NONE and not pairs.has(ties.far(tie, end.side), VIABLE):
            tie = ties.after(tie, end.side)
        return tie != NONE

    def make_viable(self, pair: i64) -> None:
        pairs = self._fixpoint.pairs
        if pairs.has(pair, VIABLE):
            return
        pairs.mark(pair, VIABLE)
        for end in self._fixpoint.role_of(pair).ends:
            beyond = self._groups[end.far_role]
            for far in (
                self._fixpoint.listed(pair, end)
                if beyond.inward is end.opposite and beyond.is_followed
                else []
            ):
                if not pairs.has(far, VIABLE):
                    self.due.push(far)

    def watch(self, pair: i64) -> None:
        """Its search has just failed."""
        keys: set[int] = set()
        for at in range(i64(0), self.read.size, 2):
            self._fixpoint.pairs.mark(self.read.get(at), WATCHED)
            keys.add(list_key(self.read.get(at), self.read.get(at + 1)))
        for key in keys:
            self._evidence.rest_on(pair, key)
        self.make_viable(pair)

    def _grow(self, pair: i64, end: End, far: i64) -> None:
        pairs, beyond = self._fixpoint.pairs, self._groups[end.far_role]
        self._tell_watchers(pair, end)
        if (
            beyond.inward is end.opposite
            and beyond.is_followed
            and pairs.has(pair, VIABLE)
            and not pairs.has(far, VIABLE)
        ):
            self.due.push(far)

    def _tell_watchers(self, pair: i64, end: End) -> None:
        if self._fixpoint.pairs.has(pair, WATCHED):
            self._evidence.disturb(list_key(pair, end.index))
