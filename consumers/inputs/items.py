"""What the stages of reading hand to one another."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tsim_stream import Compound, Update

NOTHING = Compound()
"""For a record that changes nothing, but keeps its position."""

MAX_RECORD_BYTES = 16 << 20
CUT_SHORT = "the last line has no line end, and seems cut short: "


class RecordError(ValueError):
    """One record is bad. The next may be fine."""


class Lines(NamedTuple):
    numbers: range
    data: bytes
    """Each line ends in a newline."""
    unended: bool = False
    """The newline after the last was missing."""


class Bad(NamedTuple):
    source: str
    line: int
    cause: str
    raw: bytes
    cut_short: bool = False
    """The input ended in the middle of it, so the rest may yet come."""


class Block(NamedTuple):
    source: str
    updates: list[Update]
    lines: Sequence[int]
    """The line of each update."""
    raw: Callable[[int], bytes]
    """The record behind the update at an index."""

    def after(self, count: int) -> "Block":
        return Block(
            self.source, self.updates[count:], self.lines[count:], lambda index: self.raw(index + count)
        )

    def bad(self, index: int, cause: str) -> Bad:
        return Bad(self.source, self.lines[index], cause, self.raw(index))
