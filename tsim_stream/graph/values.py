"""An edge's id and property values, packed one after the other into a run of cells.

A value is a head cell, with its kind in the low bits, and then as many cells as the head says. Numbers
and ASCII text need no object, so that nothing has to be shared, counted or collected. Any other value
stays an object, and its head is followed by its place.
"""

from typing import Final, final

from librt.strings import BytesWriter, StringWriter, read_f64_le, write_f64_le, write_i64_le
from mypy_extensions import i64

from ..packed import LOW_BITS, NONE, Cells, Places
from ..uncompiled import widen

_NULL: Final[i64] = 0
_BOOL: Final[i64] = 1
_INT: Final[i64] = 2
_FLOAT: Final[i64] = 3
_TEXT: Final[i64] = 4
_OBJECT: Final[i64] = 5

# A head is: what the kind puts there << _OWN | the cells that follow << _FOLLOWING | the kind.
_FOLLOWING: Final = 3
_OWN: Final = 9
_MAX_TEXT: Final[i64] = 128  # characters, four to a cell

# Runs lie in pages. One array would be copied as it grew, and so for a moment take twice the memory.
_PAGE_BITS: Final = 16
_PAGE: Final[i64] = 1 << 16


@final
class Values:
    """A run is named by its page and its first cell. Freed runs are reused by later ones of their length."""

    def __init__(self) -> None:
        self.objects: Final = Places()
        self.pages: Final = [Cells(1)]
        self._used: i64 = 1  # of the last page
        self._free: Final = Cells(0)  # by length, the head of a chain of freed runs
        self._bytes: Final = BytesWriter()  # the way between a float and its bits

    def store(self, first: object, others: list[object], count: i64) -> i64:
        """A run of `first`, and then that many of the others."""
        length = _cells_for(first)
        for at in range(count):
            length += _cells_for(others[at])
        run = self._room(length)
        page = self.pages[run >> _PAGE_BITS]
        place = self._write(page, run & _PAGE - 1, first)
        for at in range(count):
            place = self._write(page, place, others[at])
        return run

    def read(self, run: i64, index: i64) -> object:
        page, at = self.pages[run >> _PAGE_BITS], run & _PAGE - 1
        for _ in range(index):
            at += _length(page.get(at))
        return self._value(page, at)

    def read_all(self, run: i64, count: i64) -> list[object]:
        page, at = self.pages[run >> _PAGE_BITS], run & _PAGE - 1
        values: list[object] = []
        for _ in range(count):
            values.append(self._value(page, at))
            at += _length(page.get(at))
        return values

    def head(self, run: i64) -> i64:
        return self.pages[run >> _PAGE_BITS].get(run & _PAGE - 1)

    def free(self, run: i64, count: i64) -> None:
        page, start = self.pages[run >> _PAGE_BITS], run & _PAGE - 1
        at = start
        for _ in range(count):
            head = page.get(at)
            if head & 7 == _OBJECT:
                self.objects.remove(page.get(at + 1))
            at += _length(head)
        page.put(start, self._free.get(at - start))
        self._free.put(at - start, run)

    def _room(self, length: i64) -> i64:
        self._free.reserve(length + 1)
        run = self._free.get(length)
        if run != NONE:
            self._free.put(length, self.head(run))
            return run
        if self._used + length > _PAGE:
            self.pages.append(Cells(max(_PAGE, length)))
            self._used = 0
        last: i64 = len(self.pages) - 1
        run = last << _PAGE_BITS | self._used
        self._used += length
        self.pages[last].reserve(self._used)
        return run

    def _write(self, page: Cells, at: i64, value: object) -> i64:
        """Returns where the next value begins."""
        kind = _kind(value)
        if kind == _TEXT and isinstance(value, str):
            return _write_text(page, at, value)
        if kind == _FLOAT and isinstance(value, float):
            self._write_float(page, at, value)
        elif kind == _INT and isinstance(value, int):
            number: i64 = value
            page.put(at, 2 << _FOLLOWING | _INT)
            page.put(at + 1, number >> 31)
            page.put(at + 2, number & LOW_BITS)
        elif kind == _OBJECT:
            page.put(at, 1 << _FOLLOWING | _OBJECT)
            page.put(at + 1, self.objects.add(value))
        else:
            page.put(at, kind + (1 << _OWN) if value is True else kind)
        return at + _length(page.get(at))

    def _write_float(self, page: Cells, at: i64, number: float) -> None:
        """Its eight bytes go two to the head, and three to each cell after it."""
        raw = self._bytes
        raw.truncate(0)
        write_f64_le(raw, number)
        page.put(at, (widen(raw[6]) | widen(raw[7]) << 8) << _OWN | 2 << _FOLLOWING | _FLOAT)
        page.put(at + 1, widen(raw[0]) | widen(raw[1]) << 8 | widen(raw[2]) << 16)
        page.put(at + 2, widen(raw[3]) | widen(raw[4]) << 8 | widen(raw[5]) << 16)

    def _value(self, page: Cells, at: i64) -> object:
        head = page.get(at)
        kind, own = head & 7, head >> _OWN
        if kind == _FLOAT:
            self._bytes.truncate(0)
            signed = own - (own >> 15 << 16)
            write_i64_le(self._bytes, signed * (1 << 48) + (page.get(at + 2) << 24 | page.get(at + 1)))
            return read_f64_le(self._bytes.getvalue(), 0)
        if kind == _INT:
            return page.get(at + 1) * (1 << 31) + page.get(at + 2)
        if kind == _TEXT:
            text = StringWriter()
            for place in range(own):
                text.append(page.get(at + 1 + (place >> 2)) >> (place & 3) * 7 & 127)
            return text.getvalue()
        if kind == _OBJECT:
            return self.objects.held[page.get(at + 1)]
        return None if kind == _NULL else own == 1


def _kind(value: object) -> i64:
    if isinstance(value, str):
        return _TEXT if type(value) is str and len(value) <= _MAX_TEXT and value.isascii() else _OBJECT
    if value is None:
        return _NULL
    if type(value) is float:
        return _FLOAT
    if type(value) is int and isinstance(value, int) and -(1 << 61) < value < 1 << 61:
        return _INT
    return _BOOL if type(value) is bool else _OBJECT


def _cells_for(value: object) -> i64:
    kind = _kind(value)
    if kind == _TEXT and isinstance(value, str):
        size: i64 = len(value)
        return 1 + ((size + 3) >> 2)
    if kind == _INT or kind == _FLOAT:
        return 3
    return 2 if kind == _OBJECT else 1


def _write_text(page: Cells, at: i64, text: str) -> i64:
    size: i64 = len(text)
    page.put(at, size << _OWN | (size + 3) >> 2 << _FOLLOWING | _TEXT)
    place: i64 = 0
    while place < size:
        word = _char(text, place)
        if place + 1 < size:
            word |= _char(text, place + 1) << 7
        if place + 2 < size:
            word |= _char(text, place + 2) << 14
        if place + 3 < size:
            word |= _char(text, place + 3) << 21
        at, place = at + 1, place + 4
        page.put(at, word)
    return at + 1


def _char(text: str, at: i64) -> i64:
    return ord(text[at])


def _length(head: i64) -> i64:
    return 1 + (head >> _FOLLOWING & 63)
