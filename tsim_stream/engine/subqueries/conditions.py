"""The gate for those of a role's conditions that can change while its node does not."""

from typing import Final, final

from mypy_extensions import i64

from ...expressions.terms import OfNode
from ...graph.moments import NEVER
from ..routing.timers import Alarm
from ..simulation.roles import Gate


@final
class Condition(Gate):
    def __init__(self, test: OfNode, alarm: Alarm | None) -> None:
        super().__init__()
        self._test: Final = test
        self._alarm: Final = alarm

    def admits(self, node: i64, rank: i64) -> bool:
        self._test.binding.due = NEVER
        holds = self._test.at(node) is True
        if self._alarm is not None:
            self._alarm.set(node, 0, 0, self._test.binding.due)
        return holds

    def forget(self, node: i64) -> None:
        if self._alarm is not None:
            self._alarm.set(node, 0, 0, NEVER)
