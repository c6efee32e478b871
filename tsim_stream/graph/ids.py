"""From the caller's node ids to dense slots.

A dict would do, but a look-up in a large one waits for memory up to four times in a row, which was
a quarter of a replay's time. This index is smaller, and can be read ahead.
"""

from typing import Final, final

from mypy_extensions import i64

from ..packed import LOW_BITS, NONE, IntList, Table

UNKNOWN: Final[i64] = -1
_SLOT: Final = 3  # the one cell after the header
_WIDTH: Final = 4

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


@final
class IdIndex(Table):
    """Keyed by an id's code. An id whose code is taken by another goes to a dict instead."""

    def __init__(self) -> None:
        super().__init__()
        self.ids: Final[list[object]] = []  # by slot; None in a free one
        self.releases: i64 = 0  # a slot that was found stays right until this changes
        self._free_slots: Final = IntList()
        self._overflow: Final[dict[object, int]] = {}

    def count(self) -> i64:
        return len(self.ids) - self._free_slots.size

    def expect_code(self, code: i64) -> None:
        self.expect(code & LOW_BITS, code >> 31)

    def guess(self, code: i64) -> i64:
        """The slot of some id with this code."""
        record = self._record(code)
        return UNKNOWN if record == NONE else self.get(record + _SLOT)

    def is_certain(self, slot: i64, code: i64) -> bool:
        """Whether the guess is right. If that takes a look at the id, reads it ahead instead."""
        if code & _HASHED and isinstance(self.ids[slot], str):
            self.seen += 1
        return not code & _HASHED

    def slot(self, node_id: object, code: i64) -> i64:
        slot = self.guess(code)
        if not code & _HASHED or (slot != UNKNOWN and _same(self.ids[slot], node_id)):
            return slot
        if self._overflow and node_id in self._overflow:
            return self._overflow[node_id]
        return UNKNOWN

    def add(self, node_id: object, code: i64) -> i64:
        if not self._free_slots.size:
            self._free_slots.push(len(self.ids))
            self.ids.append(None)
        slot = self._free_slots.pop()
        self.ids[slot] = node_id
        if self._record(code) == NONE:
            self.put(self.insert(code & LOW_BITS, code >> 31, _WIDTH) + _SLOT, slot)
        else:
            self._overflow[node_id] = slot
        return slot

    def release(self, slot: i64) -> None:
        code = id_code(self.ids[slot])
        if self.guess(code) == slot:
            self.delete(self._record(code), _WIDTH)
        else:
            del self._overflow[self.ids[slot]]
        self.ids[slot] = None
        self.releases += 1
        self._free_slots.push(slot)

    def _record(self, code: i64) -> i64:
        return self.find(code & LOW_BITS, code >> 31)


def _same(held: object, given: object) -> bool:
    if isinstance(held, str) and isinstance(given, str):
        return held == given
    return held is given or bool(held == given)
