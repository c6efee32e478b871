"""A set of edges, each with the two nodes that it joins. An edge's record may be gone before its entry is."""

from typing import Final, final

from mypy_extensions import i64

from ...packed import IN, LOW_BITS, NONE, SPARE, Lists

_EDGE: Final = 8
_WIDTH: Final = 9


@final
class Entries(Lists):
    """An entry is an arrow from a code, of its edge and near node, to its far node."""

    def __init__(self, is_listed: bool) -> None:
        """If it `is_listed`, each far node has the list of its entries, on the side IN."""
        super().__init__()
        self._is_listed: Final = is_listed

    def near_node(self, entry: i64) -> i64:
        return self.get(entry + SPARE)

    def far_node(self, entry: i64) -> i64:
        return self.near(entry, IN)

    def edge(self, entry: i64) -> i64:
        return self.get(entry + _EDGE)

    def number(self, entry: i64) -> i64:
        """Small, and its own for as long as it lasts."""
        return entry // _WIDTH

    def entry(self, near: i64, far: i64, edge: i64) -> i64:
        entry = self.find(_code(near, edge), far)
        while entry != NONE and not (self.edge(entry) == edge and self.near_node(entry) == near):
            entry = self.find_another(entry)
        return entry

    def add(self, near: i64, far: i64, edge: i64) -> i64:
        entry = self.insert(_code(near, edge), far, _WIDTH)
        self.put(entry + SPARE, near)
        self.put(entry + _EDGE, edge)
        if self._is_listed:
            self.enlist(entry, IN)
        return entry

    def remove(self, entry: i64) -> None:
        if self._is_listed:
            self.delist(entry, IN)
        self.delete(entry, _WIDTH)


def _code(near: i64, edge: i64) -> i64:
    return (near + edge * 0x9E3779) & LOW_BITS
