"""How the steps of a path follow one another in time."""

import math
from typing import Final, final

from mypy_extensions import i64

from ...expressions.keys import EXACT_KEYS, is_plain
from ...packed import OUT
from .ranges import Offset
from .steps import Steps

ANY_TIME: Final = -math.inf


@final
class Order:
    """A step's *time* is its key, with the sign that makes it rise as a walk goes on. So it runs backward
    against the arrows, and where the path asks for a value that falls. It is NaN if it is no plain number."""

    def __init__(self, steps: Steps, rises: bool, pause: Offset | None, wait: Offset | None) -> None:
        """`pause` is how far a step may be beyond the next one, and `wait` how far the next one beyond it.
        Without a pause the steps may come in any order."""
        self.steps: Final = steps
        self.is_ordered: Final = pause is not None
        self._rises: Final = rises
        self._pause: Final = pause
        self._wait: Final = wait

    def signed(self, key: float, side: i64) -> float:
        """The time of a key, and the key of a time."""
        return key if self._rises == (side == OUT) else -key

    def since(self, least: float, most: float, side: i64) -> float:
        """The earliest time of these keys."""
        return min(self.signed(least, side), self.signed(most, side)) if least <= most else math.inf

    def until(self, least: float, most: float, side: i64) -> float:
        return -self.since(least, most, 1 - side)

    def time(self, step: i64, side: i64) -> float:
        if not self.is_ordered:
            return math.nan
        key = self.steps.key(step)
        return self.signed(key, side) if is_plain(key) else math.nan

    def after(self, time: float) -> float:
        """The earliest time of a step that follows one at this time."""
        return self._pause.least(time) if self._pause is not None and is_plain(time) else ANY_TIME

    def before(self, time: float) -> float:
        """And the latest."""
        return self._wait.most(time) if self._wait is not None and is_plain(time) else math.inf

    def seek(self, node: i64, side: i64, since: float, until: float) -> i64:
        if self._rises == (side == OUT):
            return self.steps.seek(node, side, since, until)
        return self.steps.seek(node, side, -until, -since)

    def is_sure(self, time: float) -> bool:
        """The order can be told from this time alone."""
        return not self.is_ordered or abs(time) < EXACT_KEYS
