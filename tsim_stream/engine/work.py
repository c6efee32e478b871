"""The work counts that `Matcher.stats` reports, and how the work at hand is to be done."""

from typing import Final, final

from mypy_extensions import i64

from ..guard import Guard


@final
class Work:
    def __init__(self, guard: Guard) -> None:
        self.guard: Final = guard
        self.in_bulk = False  # this round is a load, or the start of a pattern
        self.pairs_revalidated: i64 = 0
        self.edges_read: i64 = 0
        self.matchings_repaired: i64 = 0

    def revalidate(self) -> None:
        self.pairs_revalidated += 1
        self.guard.step(1)

    def read(self, edges: i64) -> None:
        self.edges_read += edges
        self.guard.step(edges)
