"""The work counts that `Matcher.stats` reports, and how the work at hand is to be done."""

from typing import Final, final

from mypy_extensions import i64

from ..errors import TsimError
from ..graph.ghosts import Ghosts
from ..guard import Guard
from ..scalars import plain

DEFAULT_BUDGET: Final = 10_000_000
"""The steps that one pattern may search for one update."""
MAX_BUDGET: Final = 10**18


def checked_budget(given: object) -> int:
    budget = DEFAULT_BUDGET if given is None else plain(given)
    if not isinstance(budget, int) or isinstance(budget, bool) or not 0 < budget <= MAX_BUDGET:
        raise TsimError(f"a budget is a whole number of steps, from 1 to 10^18, not {given!r:.50}")
    return budget


@final
class Work:
    def __init__(self, guard: Guard, ghosts: Ghosts) -> None:
        self.guard: Final = guard
        self.ghosts: Final = ghosts  # the nodes at which another shard does the work
        self.in_bulk = False  # this round is a load, or the start of a pattern
        self.is_one_update = True
        self.budget: i64 = DEFAULT_BUDGET
        self.pairs_revalidated: i64 = 0
        self.edges_read: i64 = 0
        self.matchings_repaired: i64 = 0

    def revalidate(self) -> None:
        self.pairs_revalidated += 1
        self.guard.step(1)

    def read(self, edges: i64) -> None:
        self.edges_read += edges
        self.guard.step(edges)
