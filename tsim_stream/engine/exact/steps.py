"""The edges that fit a pattern edge, listed at each node in the order of a key, which is mostly their time.

Invariant: a node's steps on one side lie together, with keys that never fall. There may be gaps among them,
but none at either end.

So a range of keys is a range of steps. An edge that comes in order is appended, and one that goes leaves a
gap. A late one moves its successors up to the next gap. Where none is near, the steps around it are spread
out, as in a packed-memory array (Itai, Konheim and Rodeh 1981), which costs O(log² n) on average.
"""

import math
from typing import Final, final

from mypy_extensions import i64

from ...expressions.keys import NULL_KEY, ODD_KEY, Key
from ...packed import IN, NONE, OUT, Cells, Floats, IntList
from ...uncompiled import widen
from ..routing.entries import Entries
from ..routing.fitting import BACKWARD, EDGE, HEAD, TAIL
from ..stages import Stage

GAP: Final[i64] = -1
"""In place of the node beyond a step."""

# A list's cells.
_START: Final = 0
_STOP: Final = 1
_COUNT: Final = 2
_BASE: Final = 3  # of its room
_ROOM: Final = 4
_LIST_WIDTH: Final = 5

_READ_AHEAD: Final[i64] = 128  # steps of one list
_NEAR: Final[i64] = 32  # steps that a late edge may move


@final
class Steps(Stage):
    """A *step* is an edge as one of its ends sees it. Its followers hear of each edge that comes or goes,
    and of one that changes as both."""

    def __init__(self, key: Key | None) -> None:
        """Without a `key` the steps are in order of arrival."""
        super().__init__()
        self.entries: Final = Entries(False)
        self.is_keyed: Final = key is not None
        self.told_key = math.nan  # of the edge that its followers are hearing of
        self.start: i64 = 0  # of the range that was last sought
        self.stop: i64 = 0
        self._key: Final = key
        self._lists: Final = Cells(0)  # by node and side
        self._rows: Final = Cells(2)  # by step: the node beyond, and the entry
        self._keys: Final = Floats()
        self._used: i64 = 0
        self._free: Final[dict[int, list[int]]] = {}  # by room
        self._expected: Final = IntList()  # cells of lists
        self._expected_keys: Final = IntList()
        self._keys.put(0, 0.0)

    def put(self, tail: i64, head: i64, edge: i64, present: bool) -> None:
        entry = self.entries.entry(tail, head, edge)
        if entry != NONE:
            self.told_key = self.key(self.entries.place(entry, OUT))
            self._remove(_list(tail, OUT), self.entries.place(entry, OUT))
            self._remove(_list(head, IN), self.entries.place(entry, IN))
            self.entries.remove(entry)
            for follower in self.followers:
                follower.put(tail, head, edge, False)
        if present:
            entry, self.told_key = self.entries.add(tail, head, edge), self._key_of(tail, head, edge)
            self.cover(max(tail, head) + 1)
            self._insert(_list(tail, OUT), OUT, head, entry, self.told_key)
            self._insert(_list(head, IN), IN, tail, entry, self.told_key)
            for follower in self.followers:
                follower.put(tail, head, edge, True)

    def expect(self, tail: i64, head: i64, expires: bool) -> None:
        self.cover(max(tail, head) + 1)
        end: i64 = _START if expires else _STOP
        self._expected.push_two(_list(tail, OUT) + end, _list(head, IN) + end)
        if self.is_keyed and not expires:  # the search will look for the edges before and after it
            self._expected_keys.push_two(_list(tail, IN) + end, _list(head, OUT) + end)

    def read_lists_ahead(
        self, nodes: IntList, start: i64, stop: i64, stride: i64, side: i64, keys: bool
    ) -> None:
        """Brings the steps of these nodes into the processor's cache, all at once, and perhaps their keys."""
        seen: i64 = 0
        for at in range(start, stop):
            seen ^= self.seek_all(nodes.get(at * stride), side)
        for at in range(start, stop):
            size = min(self.seek_all(nodes.get(at * stride), side), _READ_AHEAD)
            for back in range(i64(1), size + 7, 7):
                step = self.stop - min(back, size)
                seen ^= self.beyond(step) ^ widen(keys and self.key(step) < 0.0)
        self.entries.seen ^= seen

    def read_ahead(self) -> None:
        """The lists' ends first, and then the steps there."""
        steps, keys, seen = self._expected, self._expected_keys, i64(0)
        for at in range(steps.size):
            steps.put(at, self._lists.get(steps.get(at)))
        for at in range(keys.size):
            keys.put(at, max(self._lists.get(keys.get(at)) - 1, i64(0)))
        for at in range(steps.size):
            seen ^= self.beyond(steps.get(at)) ^ widen(self.key(steps.get(at)) < 0.0)
        for at in range(keys.size):
            seen ^= widen(self.key(keys.get(at)) < 0.0)
        self.entries.seen ^= seen
        steps.clear()
        keys.clear()

    def cover(self, nodes: i64) -> None:
        """It may be asked of any node below this."""
        self._lists.reserve(nodes * 2 * _LIST_WIDTH)

    def count(self, node: i64, side: i64) -> i64:
        return self._lists.get(_list(node, side) + _COUNT)

    def seek_all(self, node: i64, side: i64) -> i64:
        at = _list(node, side)
        self.start, self.stop = self._lists.get(at + _START), self._lists.get(at + _STOP)
        return self.stop - self.start

    def seek(self, node: i64, side: i64, least: float, most: float) -> i64:
        """Sets `start` and `stop` around the keys from `least` to `most`, and returns how far apart they are.
        A list that has an odd key is taken whole."""
        if self.seek_all(node, side) == 0 or not self.is_keyed:
            return self.stop - self.start
        last = self._keys.get(self.stop - 1)
        if last != ODD_KEY:
            if most < last:
                self.stop = self._after(self.start, self.stop, most, True)
            if least > NULL_KEY:
                self.start = self._after(self.start, self.stop, least, False)
        return self.stop - self.start

    def beyond(self, step: i64) -> i64:
        return self._rows.get(step * 2)

    def entry(self, step: i64) -> i64:
        return self._rows.get(step * 2 + 1)

    def edge(self, step: i64) -> i64:
        """With BACKWARD, if it is so."""
        return self.entries.edge(self.entry(step))

    def key(self, step: i64) -> float:
        return self._keys.get(step) if self.is_keyed else 0.0

    def _key_of(self, tail: i64, head: i64, edge: i64) -> float:
        if self._key is None:
            return 0.0
        self._key.binding.put(EDGE, edge & ~BACKWARD)
        self._key.binding.put(TAIL, tail)
        self._key.binding.put(HEAD, head)
        return self._key.value()

    def _after(self, start: i64, stop: i64, key: float, or_equal: bool) -> i64:
        """The step after those with a lesser key. It gallops back from the newest."""
        stride: i64 = 1
        while start < stop:
            middle = max(stop - stride, (start + stop) >> 1)
            held = self._keys.get(middle)
            if held < key or (or_equal and held == key):
                start = middle + 1
            else:
                stop, stride = middle, stride * 2
        return start

    def _insert(self, at: i64, side: i64, beyond: i64, entry: i64, key: float) -> None:
        lists = self._lists
        while True:
            start, stop = lists.get(at + _START), lists.get(at + _STOP)
            step = gap = self._after(start, stop, key, True) if self.is_keyed else stop
            while gap < stop and gap - step < _NEAR and self.beyond(gap) != GAP:
                gap += 1
            if gap < stop and self.beyond(gap) != GAP:
                self._spread_around(at, side, step)
            elif gap == lists.get(at + _BASE) + lists.get(at + _ROOM):
                self._move(at, side, lists.get(at + _COUNT))
            else:
                break
        lists.put(at + _STOP, max(stop, gap + 1))
        lists.bump(at + _COUNT, 1)
        while gap > step:
            self._copy(gap - 1, gap, side)
            gap -= 1
        self._write(step, side, beyond, entry, key)

    def _remove(self, at: i64, step: i64) -> None:
        lists = self._lists
        self._rows.put(step * 2, GAP)
        start, stop, count = lists.get(at + _START), lists.get(at + _STOP), lists.bump(at + _COUNT, -1)
        if count == 0:
            start = stop = lists.get(at + _BASE)
        while count and step == start and self.beyond(start) == GAP:
            step = start = start + 1
        while count and step == stop - 1 and self.beyond(step) == GAP:
            stop, step = step, step - 1
        lists.put(at + _START, start)
        lists.put(at + _STOP, stop)
        if count * 3 + 4 < stop - start or count * 8 + 8 < lists.get(at + _ROOM):
            self._move(at, at // _LIST_WIDTH & 1, count)

    def _spread_around(self, at: i64, side: i64, step: i64) -> None:
        """Over the narrowest stretch that is sparse enough. A wider one must be sparser."""
        start, stop = self._lists.get(at + _START), self._lists.get(at + _STOP)
        width, percent = 2 * _NEAR, i64(92)
        while width < stop - start:
            first = max(min(step - width // 2, stop - width), start)
            count: i64 = 0
            for other in range(first, first + width):
                count += 0 if self.beyond(other) == GAP else 1
            if count * 100 <= width * percent:
                self._pack(first, first + width, first, side)
                self._unpack(first, count, width, side)
                return
            width, percent = width * 2, max(percent - 2, i64(70))
        self._move(at, side, self._lists.get(at + _COUNT) * 3 // 2)

    def _move(self, at: i64, side: i64, width: i64) -> None:
        """To a room of its own, in which the steps and their gaps are so wide."""
        lists, room = self._lists, i64(2)
        while room < width + width // 2 + 1:
            room *= 2
        old, old_room = lists.get(at + _BASE), lists.get(at + _ROOM)
        base = old if room == old_room else self._allot(room)
        count = self._pack(lists.get(at + _START), lists.get(at + _STOP), base, side) - base
        if count < width:
            self._unpack(base, count, width, side)
        if old_room and room != old_room:
            self._free.setdefault(old_room, []).append(old)
        lists.put(at + _START, base)
        lists.put(at + _STOP, base + width)
        lists.put(at + _BASE, base)
        lists.put(at + _ROOM, room)

    def _allot(self, room: i64) -> i64:
        free = self._free.get(room)
        if free:
            return free.pop()
        self._used += room
        self._rows.reserve(self._used * 2 + 2)
        if self.is_keyed:
            self._keys.put(self._used, 0.0)
        return self._used - room

    def _pack(self, start: i64, stop: i64, target: i64, side: i64) -> i64:
        """Copies the steps without their gaps, and returns where they then stop."""
        for step in range(start, stop):
            if self.beyond(step) != GAP:
                self._copy(step, target, side)
                target += 1
        return target

    def _unpack(self, start: i64, count: i64, width: i64, side: i64) -> None:
        """A gap has the key of the step before it."""
        stop = start + width
        for number in range(count - 1, -1, -1):
            step = start + number * (width - 1) // max(count - 1, i64(1))
            self._copy(start + number, step, side)
            for gap in range(step + 1, stop):
                self._rows.put(gap * 2, GAP)
                self._keys.put(gap, self.key(step))
            stop = step

    def _copy(self, step: i64, target: i64, side: i64) -> None:
        self._write(target, side, self.beyond(step), self.entry(step), self.key(step))

    def _write(self, step: i64, side: i64, beyond: i64, entry: i64, key: float) -> None:
        self._rows.put(step * 2, beyond)
        self._rows.put(step * 2 + 1, entry)
        self.entries.set_place(entry, side, step)
        if self.is_keyed:
            self._keys.put(step, key)


def _list(node: i64, side: i64) -> i64:
    return (node * 2 + side) * _LIST_WIDTH
