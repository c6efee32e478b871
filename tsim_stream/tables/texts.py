"""A column of text in Arrow's layout. A cell becomes an object only when it is asked for, if ever."""

from collections.abc import Iterator
from typing import Any, Final, final

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from librt.vecs import vec
from mypy_extensions import i32, i64

from ..iso import iso_seconds_in
from ..uncompiled import narrow, widen

MAX_BYTES: Final = 1 << 30
_WORDS: Final = 13  # short cells that are remembered, so that a repeated one is not made again
_EXACT_DIGITS: Final = 15  # with so few, a float is the quotient of two that are exact


@final
class Texts:
    """Cell i is the UTF-8 between bound i and the next. An empty one is missing, and reads as None."""

    def __init__(self, data: bytes, bounds: Any) -> None:
        """`data` begins at the first bound."""
        self.data: Final = data + bytes(8)  # so that a word can be read at any cell
        self._bounds: Final = vec[i32](bounds)
        self._base: Final = widen(self._bounds[0])
        self._size: Final[i64] = len(self._bounds) - 1
        self._keys: Final = vec[i64]([0] * _WORDS)
        self._words: Final = [""] * _WORDS

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Any]:
        return iter(self.listed())

    def __getitem__(self, rows: int | slice) -> Any:
        if isinstance(rows, int):
            return self.cell(range(self._size)[rows])
        start, end, _ = rows.indices(self._size)
        end = max(start, end)
        return Texts(self.data[self.start(start) : self.start(end)], self._bounds[start : end + 1])

    def __contains__(self, text: object) -> bool:
        size: i64 = len(text.encode(errors="replace")) if isinstance(text, str) else 0
        for row in range(self._size):
            if widen(self._bounds[row + 1] - self._bounds[row]) == size and self.cell(row) == text:
                return True
        return False

    def cell(self, row: i64) -> str | None:
        start, end = self.start(row), self.start(row + 1)
        if end - start > 7:
            return self.data[start:end].decode()
        if start == end:
            return None
        key = read_i64_le(self.data, start) & (1 << 8 * (end - start)) - 1 | (end - start) << 56
        place = key % _WORDS
        if self._keys[place] != key:
            self._words[place] = self.data[start:end].decode()
            self._keys[place] = key
        return self._words[place]

    def listed(self) -> list[Any]:
        return [self.cell(row) for row in range(self._size)]

    def bounds(self) -> list[int]:
        """Within `data`."""
        return [int(self.start(row)) for row in range(self._size + 1)]

    def raw_bounds(self) -> bytes:
        held: Any = self._bounds
        return bytes(memoryview(held))

    def gaps(self) -> i64:
        bounds = self._bounds
        count: i64 = 0
        for row in range(self._size):
            if bounds[row] == bounds[row + 1]:
                count += 1
        return count

    def within(self, prefix: str, suffix: str) -> "Texts":
        """Each cell that is not missing, with these around it."""
        before, after, data = prefix.encode(), suffix.encode(), BytesWriter()
        bounds = vec[i32]([0] * (len(self) + 1))
        for row in range(self._size):
            start, end = self.start(row), self.start(row + 1)
            if start != end:
                data.write(before)
                data.write(self.data[start:end])
                data.write(after)
            bounds[row + 1] = narrow(len(data))
        return Texts(data.getvalue(), bounds)

    def picked(self, rows: list[int]) -> "Texts":
        data, bounds = BytesWriter(), vec[i32]([0] * (len(rows) + 1))
        size: i64 = 0
        for at in range(i64(len(rows))):
            row: i64 = rows[at]
            start, end = self.start(row), self.start(row + 1)
            for word in range(start, end, 8):
                write_i64_le(data, read_i64_le(self.data, word))
            size += end - start
            data.truncate(size)
            bounds[at + 1] = narrow(size)
        return Texts(data.getvalue(), bounds)

    def is_constant(self) -> bool:
        size = self.start(1)
        for row in range(self._size):
            if self.start(row + 1) != size * (row + 1):
                return False
        return self.data.startswith(self.data[:size] * int(self._size))

    def is_trimmed(self) -> bool:
        """Each cell begins and ends in printable ASCII."""
        data = self.data
        start: i64 = 0
        for row in range(self._size):
            end = self.start(row + 1)
            if start != end and not (32 < _byte(data, start) < 127 and 32 < _byte(data, end - 1) < 127):
                return False
            start = end
        return True

    def are_words(self) -> bool:
        """A quick look that shows that no cell spells a number or a boolean. False settles nothing."""
        start: i64 = 0
        for row in range(self._size):
            end = self.start(row + 1)
            first = _byte(self.data, start) | 32
            if start != end and not ord("a") <= first <= ord("z"):
                return False
            if (first == ord("t") and end - start == 4) or (first == ord("f") and end - start == 5):
                return False
            start = end
        return True

    def numbers(self) -> list[Any] | None:
        """If each cell is missing, or as plain as 12 and -0.5 are."""
        found: list[Any] = [None] * int(self._size)
        for row in range(self._size):
            start, end = self.start(row), self.start(row + 1)
            if start != end:
                number = _number(self.data, start, end)
                if number is None:
                    return None
                found[row] = number
        return found

    def times(self) -> list[Any] | None:
        """Their seconds, if each cell is missing, or in one of the usual spellings of ISO 8601."""
        found: list[Any] = [None] * int(self._size)
        for row in range(self._size):
            start, end = self.start(row), self.start(row + 1)
            if start != end:
                seconds = iso_seconds_in(self.data, start, end)
                if seconds is None:
                    return None
                found[row] = seconds
        return found

    def start(self, row: i64) -> i64:
        return widen(self._bounds[row]) - self._base


def as_packed_texts(cells: list[Any]) -> Texts | None:
    """If each is None or text, and none is empty."""
    bounds = vec[i32]([0] * (len(cells) + 1))
    size: i64 = 0
    has_gaps = False
    for row in range(i64(len(cells))):
        cell: object = cells[row]
        if isinstance(cell, str) and type(cell) is str and len(cell) > 0:
            size += len(cell) if cell.isascii() else len(cell.encode("utf-8", "surrogatepass"))
        elif cell is None:
            has_gaps = True
        else:
            return None
        if size > MAX_BYTES:
            return None
        bounds[row + 1] = narrow(size)
    try:
        return Texts("".join([cell for cell in cells if cell] if has_gaps else cells).encode(), bounds)
    except UnicodeError:  # half of a surrogate pair
        return None


def in_one(columns: list[Texts]) -> Texts:
    bounds = vec[i32]([0] * (sum([len(column) for column in columns]) + 1))
    at: i64 = 0
    for column in columns:
        base = widen(bounds[at])
        for row in range(i64(len(column))):
            at += 1
            bounds[at] = narrow(base + column.start(row + 1))
    return Texts(b"".join([column.data[:-8] for column in columns]), bounds)


def _byte(data: bytes, at: i64) -> i64:
    return data[at]


def _number(data: bytes, start: i64, end: i64) -> object:
    is_negative = _byte(data, start) == ord("-")
    if is_negative:
        start += 1
    digits: i64 = 0
    point = end
    if start == end or end - start > 19 or (end - start == 19 and _byte(data, start) == ord("9")):
        return None
    for at in range(start, end):
        char = _byte(data, at)
        if ord("0") <= char <= ord("9"):
            digits = digits * 10 + char - ord("0")
        elif char != ord(".") or point != end or at == start or at == end - 1:
            return None
        else:
            point = at
    if _byte(data, start) == ord("0") and point - start > 1:  # 007 is a name
        return None
    if point == end:
        return -digits if is_negative else digits
    if end - start - 1 > _EXACT_DIGITS:
        return None
    scale = -1.0 if is_negative else 1.0
    for _ in range(point + 1, end):
        scale *= 10.0
    return float(digits) / scale
