"""The state of one pattern: its pairs, and the ties between them.

A pair is a role with one of its candidates. A tie joins two pairs whose nodes fit the link between
their roles. Each pair has, at each end of its role, a list of the ties to its supporters.
"""

from typing import Final, final

from mypy_extensions import i64

from ...packed import ARROW_WIDTH, NONE, OUT, SPARE, Arrows, Table
from .roles import NEIGHBOURS, End, Role

MATCHED: Final = 1 << 60
"""The rank of a pair that is in the fixpoint: later than any other."""

# A pair's flags.
QUEUED: Final = 1  # waits to be re-validated
MOVED: Final = 2  # has changed sides in this round, perhaps back again
RETIRED: Final = 4  # can no longer match, and is deleted when the round ends
HELD: Final = 8  # is in its part's result, if that has one
SHOWN: Final = 16  # the last word on it was "added": to the user, or to later stages
COUNTED: Final = 32  # its confirmation knows that it is matched
PINNED: Final = 64  # is supposed to match, for an explanation
EMBEDDED: Final = 128  # has an embedding for its witness
BANNED: Final = 256  # the search at hand has tried it for another copy of its role
GHOST: Final = 512  # its node is another shard's; it stays QUEUED, so that it is never re-validated
VIABLE: Final = 1024  # it has an embedding, or one of the pattern's cycles at least
WATCHED: Final = 2048  # a failed search has read one of its lists

# A pair's cells, after the table's header of role, node and chain.
_FLAGS: Final = 3
_RANK_HIGH: Final = 4
_RANK_LOW: Final = 5
_ENDS: Final = 6

# The cells of one of its ends.
_FIRST: Final = 0
_SUPPORTERS: Final = 1
_TIES: Final = 2
_SEATED: Final = 3
_END_WIDTH: Final = 4


@final
class Pairs(Table):
    def __init__(self) -> None:
        super().__init__(_ENDS + 2 * _END_WIDTH - 1)

    def add(self, role: Role, node: i64) -> i64:
        return self.insert(role.index, node, _width(role))

    def remove(self, role: Role, pair: i64) -> None:
        self.delete(pair, _width(role))

    def role(self, pair: i64) -> i64:
        return self.get(pair)

    def node(self, pair: i64) -> i64:
        return self.get(pair + 1)

    def has(self, pair: i64, flag: i64) -> bool:
        return self.get(pair + _FLAGS) & flag != 0

    def mark(self, pair: i64, flag: i64) -> None:
        self.put(pair + _FLAGS, self.get(pair + _FLAGS) | flag)

    def unmark(self, pair: i64, flag: i64) -> None:
        self.put(pair + _FLAGS, self.get(pair + _FLAGS) & ~flag)

    def set_flag(self, pair: i64, flag: i64, on: bool) -> None:
        if on:
            self.mark(pair, flag)
        else:
            self.unmark(pair, flag)

    def rank(self, pair: i64) -> i64:
        return self.get(pair + _RANK_HIGH) * (1 << 31) + self.get(pair + _RANK_LOW)

    def set_rank(self, pair: i64, rank: i64) -> None:
        self.put(pair + _RANK_HIGH, rank >> 31)
        self.put(pair + _RANK_LOW, rank & ((1 << 31) - 1))

    def is_matched(self, pair: i64) -> bool:
        return self.get(pair + _RANK_HIGH) == MATCHED >> 31

    def first(self, pair: i64, end: End) -> i64:
        """The tie to its first supporter at this end."""
        return self.get(_cell(pair, end, _FIRST))

    def set_first(self, pair: i64, end: End, tie: i64) -> None:
        self.put(_cell(pair, end, _FIRST), tie)

    def supporters(self, pair: i64, end: End) -> i64:
        return self.get(_cell(pair, end, _SUPPORTERS))

    def count_supporters(self, pair: i64, end: End, by: i64) -> i64:
        return self.bump(_cell(pair, end, _SUPPORTERS), by)

    def ties(self, pair: i64, end: End) -> i64:
        """How many neighbours fit the link and are candidates, supporters or not."""
        return self.get(_cell(pair, end, _TIES))

    def count_ties(self, pair: i64, end: End, by: i64) -> None:
        self.bump(_cell(pair, end, _TIES), by)

    def seated(self, pair: i64, end: End) -> i64:
        """How many neighbours the cached matching gives to this end."""
        return self.get(_cell(pair, end, _SEATED))

    def count_seated(self, pair: i64, end: End, by: i64) -> None:
        self.bump(_cell(pair, end, _SEATED), by)


def _width(role: Role) -> i64:
    return _ENDS + len(role.ends) * _END_WIDTH


def _cell(pair: i64, end: End, field: i64) -> i64:
    return pair + _ENDS + end.index * _END_WIDTH + field


# A tie's flags, one of each per side.
LISTED: Final = 1  # the far pair supports the near one, and the tie is in the near one's list
SEATED: Final = 4  # the near pair's cached matching uses this tie
_EITHER_WAY: Final = 16


@final
class Ties(Arrows):
    """Keyed by the two pairs. Their roles have one link in each direction at most, and one either way."""

    def add(self, pair: i64, end: End, far: i64) -> i64:
        tie = self.insert(pair, far, ARROW_WIDTH) if end.side == OUT else self.insert(far, pair, ARROW_WIDTH)
        if end.family == NEIGHBOURS:
            self.flip(tie, OUT, _EITHER_WAY)
        return tie

    def at(self, pair: i64, end: End, far: i64) -> i64:
        tie = self.between(pair, far, end.side)
        return tie if tie == NONE or self.is_of(tie, end) else self.find_another(tie)

    def is_of(self, tie: i64, end: End) -> bool:
        """Given that it joins the right roles, in the right direction."""
        return self.has(tie, OUT, _EITHER_WAY) == (end.family == NEIGHBOURS)

    def has(self, tie: i64, side: i64, flag: i64) -> bool:
        return self.get(tie + SPARE) & (flag << side) != 0

    def flip(self, tie: i64, side: i64, flag: i64) -> None:
        self.put(tie + SPARE, self.get(tie + SPARE) ^ (flag << side))
