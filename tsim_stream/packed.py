"""Packed integer containers, so that an edge or a pair costs a few cells instead of a Python object.

All arithmetic stays within 63 bits, so that the compiled and the interpreted form agree.

Two habits keep mypyc from boxing integers, here and in the other hot modules: a constant that meets
an i64 in a conditional expression is typed i64, and no constant is computed from an imported one.
"""

from typing import Final, final

from librt.vecs import append, extend, vec
from mypy_extensions import i32, i64

from .casts import narrow, widen

NONE: Final[i64] = 0
"""No record: offset 0 is never handed out."""

_CHAIN: Final = 2
HEADER: Final = 3
"""The cells of a record that belong to its table: two of key, one of hash chain."""

_SMALL_BITS: Final = 17  # below this a table grows fourfold, to be rebuilt less often
LOW_BITS: Final = (1 << 31) - 1


class Cells:
    """A growing array of 32-bit integers."""

    def __init__(self) -> None:
        self._cells = vec[i32]()

    def get(self, at: i64) -> i64:
        return widen(self._cells[at])

    def put(self, at: i64, value: i64) -> None:
        self._cells[at] = narrow(value)

    def bump(self, at: i64, by: i64) -> i64:
        value = self.get(at) + by
        self.put(at, value)
        return value

    def reserve(self, size: i64) -> None:
        """Makes cells 0 to size - 1 usable. New cells hold 0."""
        if size > len(self._cells):
            self._grow(size)

    def _grow(self, size: i64) -> None:
        more = size - len(self._cells) + (size >> 4)
        self._cells = extend(self._cells, vec[i32]([0] * more))


@final
class IntList(Cells):
    """A list of integers that keeps its memory when cleared."""

    def __init__(self) -> None:
        super().__init__()
        self.size: i64 = 0

    def push(self, value: i64) -> None:
        at = self.size
        if at == len(self._cells):
            self._grow(at + 1)
        self._cells[at] = narrow(value)
        self.size = at + 1

    def pop(self) -> i64:
        self.size -= 1
        return self.get(self.size)

    def clear(self) -> None:
        self.size = 0


class Table(Cells):
    """Records found by a key of two non-negative integers, in O(1).

    A record is named by the offset of its first cell. Removed records are reused by later ones
    of the same width, and the order of `records` depends on the keys alone, not on a hash seed.
    """

    def __init__(self) -> None:
        super().__init__()
        self.used: i64 = 8  # so that NONE reads as an empty record
        self.reserve(self.used)
        self.size: i64 = 0
        self._bits: i64 = 3
        self._buckets = Cells()
        self._buckets.reserve(1 << self._bits)
        self._free: Final = Cells()  # by width, the head of a chain of removed records
        self._expected: Final = IntList()
        self.seen: i64 = 0  # keeps the C compiler from dropping reads whose values go unused

    def expect(self, a: i64, b: i64) -> None:
        """Says that this key will soon be looked up."""
        self._expected.push(self._bucket(a, b))

    def read_ahead(self) -> None:
        """Brings the start of each expected key's chain into the processor's cache."""
        expected = self._expected
        places, heads, cells = expected._cells, self._buckets._cells, self._cells  # few instructions per read
        for at in range(expected.size):
            places[at] = heads[widen(places[at])]
        for at in range(expected.size):
            places[at] = cells[widen(places[at]) + _CHAIN]
        self.read_cells_ahead()

    def expect_cell(self, at: i64) -> None:
        """Not to be mixed with `expect`."""
        self._expected.push(at)

    def read_cells_ahead(self) -> None:
        expected = self._expected
        places, cells = expected._cells, self._cells
        seen: i64 = 0
        for at in range(expected.size):
            seen ^= widen(cells[widen(places[at])])
        self.seen ^= seen
        expected.clear()

    def find(self, a: i64, b: i64) -> i64:
        record = self._buckets.get(self._bucket(a, b))
        while record != NONE and (self.get(record) ^ a) | (self.get(record + 1) ^ b):
            record = self.get(record + _CHAIN)
        return record

    def insert(self, a: i64, b: i64, width: i64) -> i64:
        """Adds a record of `width` cells, header included, under a key that is not there."""
        self._free.reserve(width + 1)
        record = self._free.get(width)
        if record == NONE:
            record = self.used
            self.used += width
            self.reserve(self.used)
        else:
            self._free.put(width, self.get(record + _CHAIN))
            for cell in range(record + HEADER, record + width):
                self.put(cell, 0)
        self.put(record, a)
        self.put(record + 1, b)
        self._chain(record)
        self.size += 1
        if self.size * 2 > 1 << self._bits:
            self._spread()
        return record

    def delete(self, record: i64, width: i64) -> None:
        bucket = self._bucket(self.get(record), self.get(record + 1))
        before = self._buckets.get(bucket)
        if before == record:
            self._buckets.put(bucket, self.get(record + _CHAIN))
        else:
            while self.get(before + _CHAIN) != record:
                before = self.get(before + _CHAIN)
            self.put(before + _CHAIN, self.get(record + _CHAIN))
        self.put(record + _CHAIN, self._free.get(width))
        self._free.put(width, record)
        self.size -= 1

    def records(self) -> vec[i64]:
        found = vec[i64](capacity=self.size)
        for bucket in range(1 << self._bits):
            record = self._buckets.get(bucket)
            while record != NONE:
                found = append(found, record)
                record = self.get(record + _CHAIN)
        return found

    def _bucket(self, a: i64, b: i64) -> i64:
        mixed = (((a * 0x4F1BBCDD) & LOW_BITS) ^ b) * 0x5BD1E995
        return (mixed & LOW_BITS) >> (31 - self._bits)

    def _chain(self, record: i64) -> None:
        bucket = self._bucket(self.get(record), self.get(record + 1))
        self.put(record + _CHAIN, self._buckets.get(bucket))
        self._buckets.put(bucket, record)

    def _spread(self) -> None:
        records = self.records()
        self._bits += 2 if self._bits < _SMALL_BITS else 1
        self._buckets = Cells()
        self._buckets.reserve(1 << self._bits)
        for record in records:
            self._chain(record)


OUT: Final = 0
IN: Final = 1
"""The two sides of an arrow: its tail sees it going OUT, its head sees it coming IN."""

ARROW_WIDTH: Final = 8
SPARE: Final = 3
"""The one cell of an arrow that is left to the subclass."""
_NEXT: Final = 4
_PREVIOUS: Final = 6


class Arrows(Table):
    """Records keyed (tail, head), each of which can be in one doubly linked list per side.

    The caller keeps each list's first arrow; `link` and `unlink` take it and return the new one.
    """

    def near(self, arrow: i64, side: i64) -> i64:
        return self.get(arrow + side)

    def far(self, arrow: i64, side: i64) -> i64:
        return self.get(arrow + 1 - side)

    def between(self, near: i64, far: i64, side: i64) -> i64:
        return self.find(near, far) if side == OUT else self.find(far, near)

    def after(self, arrow: i64, side: i64) -> i64:
        return self.get(arrow + _NEXT + side)

    def before(self, arrow: i64, side: i64) -> i64:
        return self.get(arrow + _PREVIOUS + side)

    def expect_unlink(self, arrow: i64) -> None:
        for cell in range(arrow + _NEXT, arrow + ARROW_WIDTH):
            self.expect_cell(self.get(cell))

    def beyond(self, arrow: i64, side: i64) -> list[int]:
        """The far ends of a list, from this arrow on."""
        found: list[int] = []
        while arrow != NONE:
            found.append(self.far(arrow, side))
            arrow = self.after(arrow, side)
        return found

    def link(self, arrow: i64, side: i64, first: i64) -> i64:
        self.put(arrow + _NEXT + side, first)
        self.put(arrow + _PREVIOUS + side, NONE)
        if first != NONE:
            self.put(first + _PREVIOUS + side, arrow)
        return arrow

    def unlink(self, arrow: i64, side: i64, first: i64) -> i64:
        before = self.before(arrow, side)
        after = self.after(arrow, side)
        if after != NONE:
            self.put(after + _PREVIOUS + side, before)
        if before == NONE:
            return after
        self.put(before + _NEXT + side, after)
        return first
