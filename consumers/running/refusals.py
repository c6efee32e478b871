"""Finds all that a matcher would refuse in a batch, which itself names only the first."""

from collections.abc import Iterator

from tsim_stream import Compound, Matcher, UpdateError

from ..items import Run

_AT_ONCE = 500


def refusals(run: Run, clock: float | None, max_jump: str | None) -> Iterator[tuple[int, str]]:
    """Each one's index and cause. They do not depend on the graph, so an empty one will show them."""
    start = 0
    while start < len(run):
        empty = Matcher({}, max_jump=max_jump)
        empty.load([Compound(ts=clock)])
        try:
            empty.apply_each(run[start : start + _AT_ONCE])
            start += _AT_ONCE
        except UpdateError as error:
            start += (error.index or 0) + 1
            yield start - 1, error.cause
        clock = empty.stats.clock
