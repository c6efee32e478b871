"""The work counts that `Matcher.stats` reports."""

from typing import final

from mypy_extensions import i64


@final
class Work:
    def __init__(self) -> None:
        self.pairs_revalidated: i64 = 0
        self.edges_read: i64 = 0
        self.matchings_repaired: i64 = 0
