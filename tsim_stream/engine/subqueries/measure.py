"""Carries a finished part's result across one link: NOT, EXISTS, COUNT and every aggregate.

Invariant: a node's totals hold the values of exactly those of its entries whose far node is in the result
behind the link. An entry is an edge that fits the link, or a neighbour if only they count. It keeps the
values that it gave, so that a change costs the one entry, however many the node has.
"""

from typing import Final, final

from mypy_extensions import i64

from ...expressions.comparing import is_simple, timeless
from ...expressions.terms import Binding, Faults, Term
from ...packed import HEADER, IN, NONE, IntList, Table
from ..routing.entries import Entries
from ..routing.fitting import BACKWARD, EDGE, HEAD, TAIL
from ..stages import Stage
from ..work import Work
from .totals import Total, total_for

_COUNT: Final = HEADER
_TALLY_WIDTH: Final = 4


@final
class Measure(Stage):
    """Its own value at a node is the number of entries that count. It must hear of each change behind it
    once."""

    def __init__(self, near_is_tail: bool, behind: Stage | None, work: Work) -> None:
        """Without `behind`, every candidate for the far role is in the result."""
        super().__init__()
        self.binding: Final = Binding(3)
        self.columns: Final[list[Column]] = []
        self.entries: Final = Entries(behind is not None)
        self.tallies: Final = Table(_COUNT)  # by near node, for those with an entry that counts
        self._near_is_tail: Final = near_is_tail
        self._behind: Final = behind
        self._expected: Final = IntList()
        self._work: Final = work

    def at(self, node: i64) -> object:
        return int(self.count(node))

    def count(self, node: i64) -> i64:
        return self.tallies.get(self.tallies.find(0, node) + _COUNT)

    def counts(self, far: i64) -> bool:
        return self._behind is None or self._behind.at(far) is True

    def expect(self, tail: i64, head: i64, expires: bool) -> None:
        """The far node's totals too, since a condition often weighs what comes in against what goes out."""
        self.tallies.expect(0, tail)
        self.tallies.expect(0, head)
        self._expected.push_two(tail, head)
        self.foretell(tail if self._near_is_tail else head)

    def read_ahead(self) -> None:
        tallies, expected = self.tallies, self._expected
        tallies.read_ahead()
        if self.columns:
            for at in range(expected.size):
                expected.put(at, tallies.find(0, expected.get(at)) // _TALLY_WIDTH)
            for column in self.columns:
                column.read_totals_ahead(expected)
        expected.clear()

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        near, far = (tail, head) if self._near_is_tail else (head, tail)
        entry = self.entries.entry(near, far, edge)
        if entry == NONE and (not present or self._work.ghosts.has(near)):
            return
        if entry != NONE and present and not self.columns:
            return
        counts = self.counts(far)
        if entry == NONE:
            entry = self.entries.add(near, far, edge)
        elif counts:
            self._add(near, entry, -1)
        if present:
            self.binding.put(EDGE, edge & ~BACKWARD)
            self.binding.put(TAIL, tail)
            self.binding.put(HEAD, head)
        for column in self.columns:
            column.keep(self.entries.number(entry), present)
        if not present:
            self.entries.remove(entry)
        elif counts:
            self._add(near, entry, 1)

    def follow(self, node: i64) -> None:
        by: i64 = 1 if self.counts(node) else -1
        entry = self.entries.first(node, IN)
        while entry != NONE:
            self._work.read(1)
            self._add(self.entries.near_node(entry), entry, by)
            entry = self.entries.after(entry, IN)

    def _add(self, near: i64, entry: i64, by: i64) -> None:
        tallies = self.tallies
        tally = tallies.find(0, near)
        if tally == NONE:
            tally = tallies.insert(0, near, _TALLY_WIDTH)
        count = tallies.bump(tally + _COUNT, by)
        for column in self.columns:
            column.add(tally // _TALLY_WIDTH, self.entries.number(entry), by, count == 0)
        if count == 0:
            tallies.delete(tally, _TALLY_WIDTH)
        self.tell(near)


@final
class Exists(Stage):
    """Follows a measure, and passes on only what changes its own answer."""

    def __init__(self, measure: Measure) -> None:
        super().__init__()
        self._measure: Final = measure

    def at(self, node: i64) -> object:
        return self._measure.count(node) > 0

    def expect_news(self, node: i64) -> None:
        self.foretell(node)

    def follow(self, node: i64) -> None:
        if self._measure.count(node) <= 1:
            self.tell(node)


@final
class Column(Stage):
    """One aggregate of a measure's entries."""

    def __init__(
        self, measure: Measure, function: str, distinct: bool, argument: Term, text: str, faults: Faults
    ) -> None:
        super().__init__()
        self._tallies: Final = measure.tallies
        self._function: Final = function
        self._distinct: Final = distinct
        self._argument: Final = argument
        self._text: Final = text
        self._faults: Final = faults
        self._of_none: Final[object] = 0 if function in ("sum", "count") else None
        self._values: Final[list[object]] = []  # by entry
        self._totals: Final[list[Total | None]] = []  # by tally

    def at(self, node: i64) -> object:
        tally = self._tallies.find(0, node)
        total = None if tally == NONE else self._totals[tally // _TALLY_WIDTH]
        try:
            return self._of_none if total is None else total.value()
        except Exception as error:
            self._faults.note(self._text, error)
            return None

    def follow(self, node: i64) -> None:
        self.tell(node)

    def expect_news(self, node: i64) -> None:
        self.foretell(node)

    def read_totals_ahead(self, tallies: IntList) -> None:
        totals: list[Total | None] = self._totals
        seen: i64 = 0
        for at in range(tallies.size):
            total = totals[tallies.get(at)] if tallies.get(at) < len(totals) else None
            if total is not None:
                seen ^= total.size
        self._tallies.seen ^= seen

    def keep(self, entry: i64, present: bool) -> None:
        while len(self._values) <= entry:
            self._values.append(None)
        value = self._argument.value() if present else None
        self._values[entry] = value if is_simple(value) else timeless(value)

    def add(self, tally: i64, entry: i64, by: i64, was_last: bool) -> None:
        while len(self._totals) <= tally:
            self._totals.append(None)
        value, total = self._values[entry], self._totals[tally]
        if was_last:
            self._totals[tally] = None
        elif value is not None:
            if total is None:
                self._totals[tally] = total = total_for(self._function, self._distinct)
            total.add(value, by)
