"""Counts the steps of a search, and stops one that takes too many."""

from typing import Final, final

from mypy_extensions import i64

from ..work import Work

_FREE: Final = 1_000  # steps that each search brings along, so that many quick ones are no runaway
_STRIDE: Final[i64] = 1 << 12


class OverBudget(Exception):
    """The search is left half done, and must be reset before it is used again."""


@final
class Budget:
    def __init__(self, work: Work) -> None:
        self.steps: i64 = 0  # ever
        self._work: Final = work
        self._limit: i64 = 0
        self._counted: i64 = 0
        self._next_look: i64 = 0

    def allow(self, steps: i64) -> None:
        self._limit = self.steps + steps
        self._next_look = min(self._counted + _STRIDE, self._limit)

    def begin_round(self) -> None:
        self.allow(self._work.budget)

    def begin_search(self) -> None:
        """In a batch or a load, each search is like an update of its own."""
        if not self._work.is_one_update:
            self.begin_round()
        self.allow(self._limit - self.steps + min(_FREE, self._work.budget))

    def spend(self) -> None:
        self.spend_many(1)

    def spend_many(self, steps: i64) -> None:
        self.steps += steps
        if self.steps > self._next_look:
            self.settle()
            if self.steps > self._limit:
                raise OverBudget

    def settle(self) -> None:
        self._work.read(self.steps - self._counted)
        self._counted = self.steps
        self._next_look = min(self.steps + _STRIDE, self._limit)
