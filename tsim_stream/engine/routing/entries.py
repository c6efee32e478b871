"""A set of edges, each with the two nodes that it joins. An edge's record may be gone before its entry is."""

from typing import Final, final

from mypy_extensions import i64

from ...packed import FIRST_RECORD, IN, LOW_BITS, NONE, SPARE, Lists

_PLACES: Final = 4  # where it is not listed
_FAR: Final[i64] = 6  # likewise
_EDGE: Final = 8
_WIDTH: Final = 9


@final
class Entries(Lists):
    """A listed entry is an arrow from a code, of its edge and near node, to its far node. Any other is found
    by its edge's record where it can be, since edges that come and go together lie together."""

    def __init__(self, is_listed: bool) -> None:
        """If it `is_listed`, each far node has the list of its entries, on the side IN."""
        super().__init__()
        self._is_listed: Final = is_listed

    def near_node(self, entry: i64) -> i64:
        return self.get(entry + SPARE)

    def far_node(self, entry: i64) -> i64:
        return self.get(entry + (i64(IN) if self._is_listed else _FAR))

    def edge(self, entry: i64) -> i64:
        return self.get(entry + _EDGE)

    def number(self, entry: i64) -> i64:
        """Small, and its own for as long as it lasts."""
        return entry // _WIDTH

    def place(self, entry: i64, side: i64) -> i64:
        """A number that is its owner's to set, unless it is listed."""
        return self.get(entry + _PLACES + side)

    def set_place(self, entry: i64, side: i64, place: i64) -> None:
        self.put(entry + _PLACES + side, place)

    def entry(self, near: i64, far: i64, edge: i64) -> i64:
        entry = self.find(self._code(near, edge), self._second_code(far, edge))
        while entry != NONE and not (
            self.edge(entry) == edge and self.near_node(entry) == near and self.far_node(entry) == far
        ):
            entry = self.find_another(entry)
        return entry

    def add(self, near: i64, far: i64, edge: i64) -> i64:
        entry = self.insert(self._code(near, edge), self._second_code(far, edge), _WIDTH)
        self.put(entry + SPARE, near)
        self.put(entry + _EDGE, edge)
        if self._is_listed:
            self.enlist(entry, IN)
        else:
            self.put(entry + _FAR, far)
        return entry

    def remove(self, entry: i64) -> None:
        if self._is_listed:
            self.delist(entry, IN)
        self.delete(entry, _WIDTH)

    def _code(self, near: i64, edge: i64) -> i64:
        return (near + edge * 0x9E3779) & LOW_BITS if self._is_listed or edge < FIRST_RECORD else edge >> 3

    def _second_code(self, far: i64, edge: i64) -> i64:
        return far if self._is_listed or edge < FIRST_RECORD else edge & 7
