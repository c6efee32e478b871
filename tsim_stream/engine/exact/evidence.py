"""What each pair's verdict rests on, indexed by the changes that would end it.

A change is known by a key. Two changes may share one, which only costs a needless second look.
"""

from typing import Final, final

from mypy_extensions import i64

from ...packed import LOW_BITS, NONE, Cells, IntList

# An entry's cells.
_KEY: Final = 0
_PAIR: Final = 1
_NEXT: Final = 2  # in its bucket
_BEFORE: Final = 3
_SIBLING: Final = 4  # of the same pair, or free
_WIDTH: Final = 5

_NARROWEST_PAIR: Final = 6


def tie_key(tail: i64, head: i64) -> i64:
    return _key(0, tail, head)


def edge_key(one: i64, other: i64, edge: i64) -> i64:
    return _key(1, min(one, other), _key(0, max(one, other), edge))


def pair_key(pair: i64) -> i64:
    """It no longer matches, or something that a condition reads of its node has changed."""
    return _key(2, pair, 0)


def list_key(pair: i64, end: i64) -> i64:
    """It has gained a supporter at that end."""
    return _key(3, pair, end)


def verdict_key(pair: i64) -> i64:
    return _key(4, pair, 0)


def _key(kind: i64, one: i64, other: i64) -> i64:
    mixed = ((one * 0x4F1BBCDD + kind * 0x2545F491 >> 7 & LOW_BITS) ^ other) * 0x5BD1E995
    return (mixed ^ mixed >> 29) & LOW_BITS


@final
class Evidence:
    def __init__(self) -> None:
        self.lapsed: Final = IntList()  # the pairs whose evidence has ended
        self.size: i64 = 0
        self._entries: Final = Cells(_WIDTH)
        self._used: i64 = _WIDTH
        self._free: i64 = NONE
        self._mask: i64 = 63
        self._buckets = Cells(64)
        self._of_pair: Final = Cells(0)

    def rest_on(self, pair: i64, key: i64) -> None:
        entries, entry = self._entries, self._free
        if entry == NONE:
            entry = self._used
            self._used += _WIDTH
            entries.reserve(self._used)
        else:
            self._free = entries.get(entry + _SIBLING)
        self._of_pair.reserve(pair // _NARROWEST_PAIR + 1)
        entries.put(entry + _KEY, key)
        entries.put(entry + _PAIR, pair)
        entries.put(entry + _SIBLING, self._of_pair.get(pair // _NARROWEST_PAIR))
        self._of_pair.put(pair // _NARROWEST_PAIR, entry)
        self._enlist(entry)
        self.size += 1
        if self.size > self._mask:
            self._spread()

    def disturb(self, key: i64) -> None:
        entries, start = self._entries, self.lapsed.size
        entry = self._buckets.get(key & self._mask)
        while entry != NONE:
            if entries.get(entry + _KEY) == key:
                self.lapsed.push(entries.get(entry + _PAIR))
            entry = entries.get(entry + _NEXT)
        for at in range(start, self.lapsed.size):
            self.forget(self.lapsed.get(at))

    def forget(self, pair: i64) -> None:
        entries = self._entries
        self._of_pair.reserve(pair // _NARROWEST_PAIR + 1)
        entry = self._of_pair.get(pair // _NARROWEST_PAIR)
        self._of_pair.put(pair // _NARROWEST_PAIR, NONE)
        while entry != NONE:
            before, after, sibling = (
                entries.get(entry + _BEFORE),
                entries.get(entry + _NEXT),
                entries.get(entry + _SIBLING),
            )
            if before == NONE:
                self._buckets.put(entries.get(entry + _KEY) & self._mask, after)
            else:
                entries.put(before + _NEXT, after)
            entries.put(after + _BEFORE, before)
            entries.put(entry + _PAIR, NONE)
            entries.put(entry + _SIBLING, self._free)
            self._free, entry = entry, sibling
            self.size -= 1

    def _enlist(self, entry: i64) -> None:
        entries, bucket = self._entries, self._entries.get(entry + _KEY) & self._mask
        first = self._buckets.get(bucket)
        entries.put(entry + _NEXT, first)
        entries.put(entry + _BEFORE, NONE)
        entries.put(first + _BEFORE, entry)
        self._buckets.put(bucket, entry)

    def _spread(self) -> None:
        self._mask = self._mask * 4 + 3
        self._buckets = Cells(self._mask + 1)
        for entry in range(i64(_WIDTH), self._used, _WIDTH):
            if self._entries.get(entry + _PAIR) != NONE:
                self._enlist(entry)
