"""Packed integer containers, so that an edge or a pair costs a few cells instead of a Python object.

All arithmetic stays within 63 bits, so that the compiled and the interpreted form agree.

Three habits keep mypyc's code lean, here and in the other hot modules. A constant that meets an i64 in
a conditional expression is typed i64, and no constant is computed from an imported one: either would
box it. And `__init__` sets every attribute before it calls a method, or each read would check for it.
"""

from typing import Any, Final, final

from librt.vecs import append, extend, vec
from mypy_extensions import i32, i64

from .uncompiled import narrow, widen

NONE: Final[i64] = 0
"""No record: offset 0 is never handed out."""

_CHAIN: Final = 2
HEADER: Final = 3
"""The cells of a record that belong to its table: two of key, one of hash chain."""

_SMALL: Final = 1 << 17  # below this a table grows fourfold, to be rebuilt less often
LOW_BITS: Final = (1 << 31) - 1
FIRST_RECORD: Final = 8  # so that NONE reads as an empty record
_ZEROS: Final = vec[i32]([0] * 4096)


def _padded(cells: vec[i32], size: i64) -> vec[i32]:
    while len(cells) < size:
        cells = extend(cells, _ZEROS[: size - len(cells)])
    return cells


def _zeros(size: i64) -> vec[i32]:
    return _padded(vec[i32](capacity=size), size)


class Cells:
    """A growing array of 32-bit integers."""

    def __init__(self, size: i64) -> None:
        self._cells = _zeros(size)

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

    def wipe(self) -> None:
        self._cells = _zeros(len(self._cells))

    def _grow(self, size: i64) -> None:
        self._cells = _padded(self._cells, size + (size >> 4))


@final
class IntList(Cells):
    """A list of integers that keeps its memory when cleared."""

    def __init__(self) -> None:
        super().__init__(0)
        self.size: i64 = 0

    def push(self, value: i64) -> None:
        at = self.size
        if at == len(self._cells):
            self._grow(at + 1)
        self._cells[at] = narrow(value)
        self.size = at + 1

    def push_two(self, first: i64, second: i64) -> None:
        at = self.size
        self.reserve(at + 2)
        cells = self._cells
        cells[at] = narrow(first)
        cells[at + 1] = narrow(second)
        self.size = at + 2

    def push_three(self, first: i64, second: i64, third: i64) -> None:
        at = self.size
        self.reserve(at + 3)
        cells = self._cells
        cells[at] = narrow(first)
        cells[at + 1] = narrow(second)
        cells[at + 2] = narrow(third)
        self.size = at + 3

    def push_four(self, first: i64, second: i64, third: i64, fourth: i64) -> None:
        at = self.size
        self.reserve(at + 4)
        cells = self._cells
        cells[at] = narrow(first)
        cells[at + 1] = narrow(second)
        cells[at + 2] = narrow(third)
        cells[at + 3] = narrow(fourth)
        self.size = at + 4

    def pop(self) -> i64:
        self.size -= 1
        return self.get(self.size)

    def clear(self) -> None:
        self.size = 0

    def reverse(self) -> None:
        for at in range(self.size // 2):
            first, last = self.get(at), self.get(self.size - 1 - at)
            self.put(at, last)
            self.put(self.size - 1 - at, first)


@final
class Floats:
    """A growing array of floats."""

    def __init__(self) -> None:
        self._numbers = vec[float]()

    def get(self, at: i64) -> float:
        return self._numbers[at]

    def put(self, at: i64, number: float) -> None:
        while at >= len(self._numbers):
            self._numbers = append(self._numbers, 0.0)
        self._numbers[at] = number


@final
class Places:
    """Objects that packed records refer to, each by a small number. Numbers are used again."""

    def __init__(self) -> None:
        self.held: Final[list[Any]] = []
        self._free: Final = IntList()

    def add(self, value: object) -> i64:
        if not self._free.size:
            self.held.append(value)
            return len(self.held) - 1
        place = self._free.pop()
        self.held[place] = value
        return place

    def remove(self, place: i64) -> None:
        self.held[place] = None
        self._free.push(place)


class Table(Cells):
    """Records found by a key of two non-negative integers, in O(1).

    A record is named by the offset of its first cell. Removed records are reused by later ones
    of the same width, and the order of `records` depends on the keys alone, not on a hash seed.
    """

    def __init__(self, reach: i64) -> None:
        """`reach` is the furthest cell of a record that is worth reading ahead."""
        super().__init__(FIRST_RECORD + reach)
        self._reach: Final = reach
        self.used: i64 = FIRST_RECORD
        self.size: i64 = 0
        self._bucket_count: i64 = 8
        self._buckets = _zeros(8)
        self._free: Final = Cells(0)  # by width, the head of a chain of removed records
        self._expected: Final = IntList()
        self.seen: i64 = 0  # keeps the C compiler from dropping reads whose values go unused

    def expect(self, a: i64, b: i64) -> None:
        """Says that this key will soon be looked up."""
        self._expected.push(self._bucket(a, b))

    def read_ahead(self) -> None:
        """Brings the first two records of each expected key's chain into the processor's cache."""
        expected = self._expected
        places, heads, cells = expected._cells, self._buckets, self._cells  # few instructions per read
        for at in range(expected.size):
            places[at] = heads[widen(places[at])]
        reach = self._reach
        seen: i64 = 0
        for at in range(expected.size):
            record = widen(places[at])
            seen ^= widen(cells[record + reach])
            places[at] = cells[record + _CHAIN]
        for at in range(expected.size):
            seen ^= widen(cells[widen(places[at])])
        self.seen ^= seen
        expected.clear()

    def find(self, a: i64, b: i64) -> i64:
        bucket = self._bucket(a, b)
        return self._seek(widen(self._buckets[bucket]), a, b)

    def find_another(self, record: i64) -> i64:
        """The next record with this one's key."""
        return self._seek(self.get(record + _CHAIN), self.get(record), self.get(record + 1))

    def insert(self, a: i64, b: i64, width: i64) -> i64:
        """Adds a record of `width` cells, header included."""
        self._free.reserve(width + 1)
        record = self._free.get(width)
        if record == NONE:
            record = self.used
            self.used += width
            self.reserve(self.used + self._reach)
        else:
            self._free.put(width, self.get(record + _CHAIN))
        cells, buckets, bucket = self._cells, self._buckets, self._bucket(a, b)
        for cell in range(record + HEADER, record + width):
            cells[cell] = 0
        cells[record] = narrow(a)
        cells[record + 1] = narrow(b)
        cells[record + _CHAIN] = buckets[bucket]
        buckets[bucket] = narrow(record)
        self.size += 1
        if self.size * 2 > self._bucket_count:
            self._spread()
        return record

    def delete(self, record: i64, width: i64) -> None:
        cells, buckets = self._cells, self._buckets
        bucket = self._bucket(widen(cells[record]), widen(cells[record + 1]))
        before = widen(buckets[bucket])
        if before == record:
            buckets[bucket] = cells[record + _CHAIN]
        else:
            while widen(cells[before + _CHAIN]) != record:
                before = widen(cells[before + _CHAIN])
            cells[before + _CHAIN] = cells[record + _CHAIN]
        cells[record + _CHAIN] = narrow(self._free.get(width))
        self._free.put(width, record)
        self.size -= 1

    def records(self) -> vec[i64]:
        """Breadth first and without branches, so that the processor can overlap the reads."""
        found = vec[i64]([0] * (self.size + 1))
        count: i64 = 0
        for first in self._buckets:
            found[count] = widen(first)
            count += widen(first != 0)
        for at in range(self.size):
            found[count] = following = self.get(found[at] + _CHAIN)
            count += widen(following != NONE)
        return found[:count]

    def _seek(self, record: i64, a: i64, b: i64) -> i64:
        while record != NONE and not (
            self._cells[record + 1] == narrow(b) and self._cells[record] == narrow(a)
        ):
            record = widen(self._cells[record + _CHAIN])
        return record

    def _bucket(self, a: i64, b: i64) -> i64:
        """Keys that differ only in the last three bits of `a`, as a node's roles do, share a cache line."""
        mixed = ((((a >> 3) * 0x4F1BBCDD) & LOW_BITS) ^ b) * 0x5BD1E995
        return (mixed & LOW_BITS) * self._bucket_count >> 31 ^ a & 7

    def _spread(self) -> None:
        records, cells = self.records(), self._cells
        self._bucket_count <<= 2 if self._bucket_count < _SMALL else 1
        self._buckets = buckets = _zeros(self._bucket_count)
        for record in records:
            bucket = self._bucket(widen(cells[record]), widen(cells[record + 1]))
            cells[record + _CHAIN] = buckets[bucket]
            buckets[bucket] = narrow(record)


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

    def __init__(self) -> None:
        super().__init__(ARROW_WIDTH - 1)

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


@final
class Counts(Table):
    """A number for each key. One that is 0 has no record."""

    def __init__(self) -> None:
        super().__init__(HEADER)

    def of(self, a: i64, b: i64) -> i64:
        return self.get(self.find(a, b) + HEADER)

    def set(self, a: i64, b: i64, number: i64) -> None:
        record = self.find(a, b)
        self._store(record, a, b, number)

    def add(self, a: i64, b: i64, by: i64) -> i64:
        record = self.find(a, b)
        number = self.get(record + HEADER) + by
        self._store(record, a, b, number)
        return number

    def _store(self, record: i64, a: i64, b: i64, number: i64) -> None:
        if number != 0:
            self.put((self.insert(a, b, HEADER + 1) if record == NONE else record) + HEADER, number)
        elif record != NONE:
            self.delete(record, HEADER + 1)


class Lists(Arrows):
    """Arrows that keep their lists' first arrows themselves, and so cost nothing for a node without any."""

    def __init__(self) -> None:
        super().__init__()
        self._firsts: Final = Counts()

    def first(self, node: i64, side: i64) -> i64:
        return self._firsts.of(side, node)

    def enlist(self, arrow: i64, side: i64) -> None:
        node = self.near(arrow, side)
        self._firsts.set(side, node, self.link(arrow, side, self.first(node, side)))

    def delist(self, arrow: i64, side: i64) -> None:
        first = self.unlink(arrow, side, arrow)
        if first != arrow:
            self._firsts.set(side, self.near(arrow, side), first)
