"""From the caller's node ids to dense slots.

A dict would do, but a look-up in a large one waits for memory up to four times in a row, and needs an object
for its key. This index is smaller, can be read ahead, and finds a cell of a column by its bytes.
"""

import os
from typing import Final

from librt.strings import read_i64_le
from librt.vecs import extend, vec
from mypy_extensions import i64

from ..packed import FIRST_RECORD, LOW_BITS, NONE, Table
from ..tables.texts import Texts

UNKNOWN: Final[i64] = -1
WIDTH: Final = 5  # the two cells after the header are left to the subclass

# Equal ids have equal codes. Text of up to seven bytes is its own code, and needs no comparing.
_SHORT: Final[i64] = 1 << 59  # with the size and the bytes
_OBJECT: Final[i64] = 1 << 60  # with its hash
_LONG: Final[i64] = 1 << 61  # with the size, up to 63, and a hash of the bytes
_HASH_BITS: Final[i64] = (1 << 55) - 1
_ODD: Final[i64] = 0x2545F4914F6CDD1D
_WORDS: Final = 7  # of a long id, that are kept beside its slot: a UUID with a prefix fits
_NO_WORDS: Final = vec[i64]([0] * 64)
_SEED: Final[i64] = int.from_bytes(os.urandom(6))  # so that no file is known to collide


def id_code(value: object) -> i64:
    if not isinstance(value, str):
        hashed: i64 = hash(value)
        return hashed & _HASH_BITS | _OBJECT
    size: i64 = len(value)
    if size > 7 or not value.isascii():
        data = _spelled(value)
        return _text_code(data, 0, len(data))
    code = _SHORT | size << 56
    for at in range(size):
        char: i64 = ord(value[at])
        code |= char << 8 * at
    return code


def cell_code(texts: Texts, row: i64) -> i64:
    """0 for a missing cell."""
    start, end = texts.start(row), texts.start(row + 1)
    if start == end:
        return 0
    if end - start > 7:
        return _text_code(texts.data, start, end)
    return _SHORT | (end - start) << 56 | read_i64_le(texts.data, start) & (1 << 8 * (end - start)) - 1


def _spelled(text: str) -> bytes:
    return text.encode() if text.isascii() else text.encode("utf-8", "surrogatepass")


def _text_code(data: bytes, start: i64, end: i64) -> i64:
    size = end - start
    if size <= 7:
        return _SHORT | size << 56 | read_i64_le(data + bytes(8), start) & (1 << 8 * size) - 1
    return _LONG | min(size, i64(63)) << 55 | _hashed(data, start, end, _SEED)


def stable_hash(data: bytes, start: i64, end: i64) -> i64:
    """The same in every process. At least eight more bytes must follow the text."""
    size = end - start
    if size > 7:
        return _hashed(data, start, end, size)
    word = read_i64_le(data, start) & (1 << 8 * size) - 1
    return ((word & 0xFFFFFFFF) * _ODD + (word >> 32)) * _ODD >> 28 & _HASH_BITS


def _hashed(data: bytes, start: i64, end: i64, seed: i64) -> i64:
    hashed = seed
    while start < end:
        word = _word(data, start, end)
        hashed = ((hashed ^ word & 0xFFFFFFFF) * _ODD + (word >> 32)) * _ODD & _HASH_BITS
        hashed ^= hashed >> 28
        start += 8
    return hashed


def _word(data: bytes, at: i64, end: i64) -> i64:
    """Of text that has eight bytes or more. The last word overlaps the one before."""
    return read_i64_le(data, at if at + 8 <= end else end - 8)


class IdIndex(Table):
    """A record for each slot, in slot order, keyed by its id's code. Several ids may have one code."""

    def __init__(self) -> None:
        super().__init__(WIDTH - 1)
        self.ids: Final[list[object]] = []  # by slot; None in a free one
        self.releases: i64 = 0  # a slot that was found stays right until this changes
        self._words = vec[i64]()

    def expect_code(self, code: i64) -> None:
        self.expect(code & LOW_BITS, code >> 31)

    def guess(self, code: i64) -> i64:
        """The slot of some id with this code."""
        return _slot(self.find(code & LOW_BITS, code >> 31))

    def read_id_ahead(self, slot: i64, code: i64) -> None:
        if code >= _LONG and slot != UNKNOWN:
            self.seen ^= self._words[slot * _WORDS] ^ self._words[slot * _WORDS + _WORDS - 1]

    def holds(self, slot: i64, node_id: object, code: i64) -> bool:
        """Whether a guess is right."""
        return code < _OBJECT or same_id(self.ids[slot], node_id)

    def holds_cell(self, slot: i64, texts: Texts, row: i64, code: i64) -> bool:
        if code < _OBJECT:
            return True
        at, end, place = texts.start(row), texts.start(row + 1), slot * _WORDS
        if end - at > 8 * _WORDS:
            return same_id(self.ids[slot], texts.cell(row))
        while at < end and self._words[place] == _word(texts.data, at, end):
            at, place = at + 8, place + 1
        return at >= end

    def slot(self, node_id: object, code: i64) -> i64:
        record = self.find(code & LOW_BITS, code >> 31)
        while record != NONE and not self.holds(_slot(record), node_id, code):
            record = self.find_another(record)
        return _slot(record)

    def enter(self, node_id: object, code: i64) -> i64:
        slot = _slot(self.insert(code & LOW_BITS, code >> 31, WIDTH))
        if slot == len(self.ids):
            self.ids.append(node_id)
        else:
            self.ids[slot] = node_id
        if code >= _LONG and isinstance(node_id, str):
            while len(self._words) < (slot + 1) * _WORDS:
                self._words = extend(self._words, _NO_WORDS)
            data = _spelled(node_id)
            for at in range(i64(_WORDS)):
                self._words[slot * _WORDS + at] = _word(data, 8 * at, len(data))
        return slot

    def release(self, slot: i64) -> None:
        self.delete(record_of(slot), WIDTH)
        self.ids[slot] = None
        self.releases += 1


def record_of(slot: i64) -> i64:
    return FIRST_RECORD + slot * WIDTH


def _slot(record: i64) -> i64:
    return UNKNOWN if record == NONE else (record - FIRST_RECORD) // WIDTH


def same_id(held: object, given: object) -> bool:
    if isinstance(held, str) and isinstance(given, str):
        return held == given
    return held is given or bool(held == given)
