"""Sets of nodes that a search fills and clears all the time."""

from typing import Final, final

from mypy_extensions import i64

from ...packed import LOW_BITS, Cells, Floats, IntList
from ...uncompiled import widen
from .steps import GAP, Steps

MOST_LISTS: Final[i64] = 1 << 20
_HINTS: Final[i64] = 2048  # cells of 16 bits, few enough for the processor's nearest cache
_COUNT_BITS: Final[i64] = 10  # enough for any role's copies
_COUNTS: Final[i64] = (1 << 10) - 1


@final
class Visited:
    """Some nodes, numbered as they come, each with a count and a time. It is a sparse set (Briggs and Torczon
    1993), behind a bitmap that answers for most of the nodes that are not here."""

    def __init__(self) -> None:
        self.nodes: Final = IntList()
        self.counts: Final = IntList()
        self.times: Final = Floats()
        self._numbers: Final = Cells(0)  # by node; good only if `nodes` agrees
        self._hints: Final = Cells(0)
        self._covered: i64 = 0

    def clear(self) -> None:
        for at in range(self.nodes.size):
            self._hints.put(self.nodes.get(at) >> 4 & _HINTS - 1, 0)
        self.nodes.clear()
        self.counts.clear()

    def number(self, node: i64) -> i64:
        """-1 if it is not here."""
        if not 0 <= node < self._covered or self._hints.get(node >> 4 & _HINTS - 1) >> (node & 15) & 1 == 0:
            return -1
        number = self._numbers.get(node)
        return number if number < self.nodes.size and self.nodes.get(number) == node else -1

    def add(self, node: i64, count: i64, time: float) -> None:
        if node >= self._covered:
            self._covered = node + 1
            self._numbers.reserve(node + 1)
            self._hints.reserve(min((node >> 4) + 1, _HINTS))
        hint = node >> 4 & _HINTS - 1
        self._hints.put(hint, self._hints.get(hint) | 1 << (node & 15))
        self._numbers.put(node, self.nodes.size)
        self.times.put(self.nodes.size, time)
        self.nodes.push(node)
        self.counts.push(count)


@final
class Tally:
    """In how many of some lists each node is. Its one cell has the last list that had it, and the count."""

    def __init__(self) -> None:
        self._cells: Final = Cells(0)
        self._first: i64 = 0  # the first list since it was cleared, as a cell has it
        self._list: i64 = 0

    def clear(self, nodes: i64, lists: i64) -> None:
        """For so many lists, up to MOST_LISTS, of nodes below that number."""
        self._cells.reserve(nodes - GAP)
        if self._list + (lists + 1 << _COUNT_BITS) > LOW_BITS:
            self._cells.wipe()
            self._list = 0
        self._first = self._list + (1 << _COUNT_BITS)

    def note(self, steps: Steps) -> None:
        """One more list: the nodes beyond the steps that were last sought. It has no branch to mispredict."""
        cells, first = self._cells, self._first
        self._list = own = self._list + (1 << _COUNT_BITS)
        for step in range(steps.start, steps.stop):
            at = steps.beyond(step) - GAP
            cell = cells.get(at)
            count = (cell & _COUNTS) * widen(cell >= first) + widen(cell < own)
            cells.put(at, own + count - (count >> 10))

    def count(self, node: i64) -> i64:
        cell = self._cells.get(node - GAP)
        return cell & _COUNTS if cell >= self._first else 0
