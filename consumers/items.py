"""What the stages of reading hand to one another: lines, then records, then updates."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from tsim_stream import Update
from tsim_stream.tables.block import Block, Column

MAX_RECORD_BYTES = 16 << 20
MAX_COLUMNS = 1000
TOO_LONG = f"the record is longer than the limit of {MAX_RECORD_BYTES >> 20} MiB"
CUT_SHORT = "the last line has no line end, and seems cut short: "

_FEW_LINES = 200

Run = Block | list[Update]
"""Updates that follow one another."""


class RecordError(ValueError):
    """One record is bad. The next may be fine."""


class Lines(NamedTuple):
    numbers: Sequence[int]
    data: bytes
    """Each line ends in a newline."""
    unended: bool = False
    """The newline after the last was missing."""

    def followed_by(self, more: "Lines") -> "Lines":
        if not self.numbers:
            return more
        return Lines(range(self.numbers[0], more.numbers[-1] + 1), self.data + more.data, more.unended)

    def halves(self) -> "tuple[Lines, Lines] | None":
        """For when one line keeps the rest from being read at once. None if they are few."""
        middle = self.data.find(b"\n", len(self.data) // 2) + 1
        if len(self.numbers) <= _FEW_LINES or middle == len(self.data):
            return None
        count = self.data.count(b"\n", 0, middle)
        return Lines(self.numbers[:count], self.data[:middle]), Lines(
            self.numbers[count:], self.data[middle:], self.unended
        )

    def by_index(self) -> Callable[[int], bytes]:
        """Splits them only if one is asked for."""
        lines: list[bytes] = []

        def line(index: int) -> bytes:
            if not lines:
                lines.extend(self.data.split(b"\n"))
            return lines[index]

        return line


class Bad(NamedTuple):
    source: str
    line: int
    cause: str
    raw: bytes
    cut_short: bool = False
    """The input ended in the middle of it, so the rest may yet come."""


class Places(NamedTuple):
    """Where each of some records came from."""

    source: str
    lines: Sequence[int]
    raw: Callable[[int], bytes]
    unended: bool = False
    """The last had no line end."""

    def bad(self, index: int, cause: str) -> Bad:
        cut = self.unended and index == len(self.lines) - 1
        return Bad(self.source, self.lines[index], CUT_SHORT * cut + cause, self.raw(index), cut)

    def part(self, start: int, end: int) -> "Places":
        unended = self.unended and end == len(self.lines)
        return Places(self.source, self.lines[start:end], lambda index: self.raw(start + index), unended)


class Records(Struct, frozen=True):
    """Records as columns, one for each field in the source's order. None is a missing value."""

    places: Places
    columns: dict[str, Column]
    spelled: frozenset[str] = frozenset()
    """The fields whose cells are mere text, which may spell a number. The others have their kinds."""
    in_seconds: frozenset[str] = frozenset()
    """The fields that the source itself says are times."""

    def __len__(self) -> int:
        return len(self.places.lines)

    def part(self, start: int, end: int) -> "Records":
        columns = {name: column[start:end] for name, column in self.columns.items()}
        return replace(self, places=self.places.part(start, end), columns=columns)


class Updates(NamedTuple):
    """One for each record."""

    run: Run
    bad: Callable[[int, str], Bad]
    """The record behind the update at an index, refused for a cause."""

    def part(self, start: int, end: int) -> "Updates":
        run: Any = self.run
        return Updates(run[start:end], lambda index, cause: self.bad(start + index, cause))

    def raw(self, index: int) -> bytes:
        return self.bad(index, "").raw
