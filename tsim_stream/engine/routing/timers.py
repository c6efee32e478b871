"""The moments at which conditions on the clock must be looked at again.

Invariant: whatever has read the clock has a timer no later than the first moment at which its answer can
differ. So a tick costs the timers that it passes, and nothing is scanned.
"""

from collections.abc import Callable
from typing import Any, Final, final

from mypy_extensions import i64

from ...graph.moments import NEVER
from ...guard import Guard
from ..stages import Owner

Key = tuple[int, int, int]


@final
class Timers:
    def __init__(self) -> None:
        self.earliest: float = NEVER  # or earlier
        self.queue: Any = None  # of (moment, the number of an alarm, key)
        self._alarms: Final[dict[int, Alarm]] = {}
        self._made = 0

    def alarm(self, owner: Owner, ring: Callable[[Key], None]) -> "Alarm":
        if self.queue is None:
            from sortedcontainers import SortedList

            self.queue = SortedList()
        self._made += 1
        self._alarms[self._made] = Alarm(self, self._made, owner, ring)
        return self._alarms[self._made]

    def ring(self, moment: float, guard: Guard) -> list[Owner]:
        """Returns the patterns concerned. A timer that they then set again waits for the next tick."""
        owners: list[Owner] = []
        while self.queue and self.queue[0][0] <= moment:
            guard.step(1)
            entry = self.queue.pop(0)
            alarm = self._alarms[entry[1]]
            del alarm.entries[entry[2]]
            alarm.ring(entry[2])
            owners.append(alarm.owner)
        self.earliest = self.queue[0][0] if self.queue else NEVER
        return owners

    def forget(self, owner: Owner) -> None:
        for number, alarm in list(self._alarms.items()):
            if alarm.owner is owner:
                for entry in self._alarms.pop(number).entries.values():
                    self.queue.remove(entry)


@final
class Alarm:
    """The timers of one condition, by what it was asked of."""

    def __init__(self, timers: Timers, number: int, owner: Owner, ring: Callable[[Key], None]) -> None:
        self.owner: Final = owner
        self.ring: Final = ring
        self.entries: Final[dict[Key, Any]] = {}
        self._timers: Final = timers
        self._number: Final = number

    def set(self, tail: i64, head: i64, edge: i64, moment: float) -> None:
        """NEVER cancels it. One that is set for earlier can stay: it will only ask again."""
        key, timers = (int(tail), int(head), int(edge)), self._timers
        entry = self.entries.get(key)
        if entry is not None:
            if entry[0] <= moment < NEVER:
                return
            timers.queue.remove(self.entries.pop(key))
        if moment < NEVER:
            self.entries[key] = entry = (moment, self._number, key)
            timers.queue.add(entry)
            timers.earliest = min(timers.earliest, moment)
