"""From the caller's node ids to dense slots.

A dict would do, but a look-up in a large one waits for memory up to four times in a row, which was
a quarter of a replay's time. This index is smaller, and can be read ahead.
"""

from typing import Final

from mypy_extensions import i64

from ..packed import FIRST_RECORD, LOW_BITS, NONE, Table

UNKNOWN: Final[i64] = -1
WIDTH: Final = 5  # the two cells after the header are left to the subclass

_HASHED: Final = 1 << 61
_SHORT: Final = 8


def id_code(node_id: object) -> i64:
    """Equal ids have equal codes. Short ASCII text is its own code, seven bits a character, and needs
    neither hashing nor comparing. Any other id gives its hash, with the _HASHED bit set."""
    if isinstance(node_id, str):
        text = node_id
        size: i64 = len(text)
        if size <= _SHORT and text.isascii():
            code: i64 = 1
            for at in range(size):
                char: i64 = ord(text[at])
                code = code << 7 | char
            return code
    hashed: i64 = hash(node_id)
    return hashed & (_HASHED - 1) | _HASHED


class IdIndex(Table):
    """A record for each slot, in slot order, keyed by its id's code. Several ids may have one code."""

    def __init__(self) -> None:
        super().__init__(WIDTH - 1)
        self.ids: Final[list[object]] = []  # by slot; None in a free one
        self.releases: i64 = 0  # a slot that was found stays right until this changes

    def expect_code(self, code: i64) -> None:
        self.expect(code & LOW_BITS, code >> 31)

    def guess(self, code: i64) -> i64:
        """The slot of some id with this code."""
        return _slot(self.find(code & LOW_BITS, code >> 31))

    def read_id_ahead(self, slot: i64, code: i64) -> None:
        if code & _HASHED and isinstance(self.ids[slot], str):
            self.seen += 1

    def holds(self, slot: i64, node_id: object, code: i64) -> bool:
        """Whether a guess is right."""
        return not code & _HASHED or same_id(self.ids[slot], node_id)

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
