"""One pattern's events, boiled down: counts over time, the latest events, and where to stop and look."""

from collections import deque
from typing import Any

from tsim_stream import Event, Matcher

from ..clock import is_date, shown_time
from ..terminal import values_text

MAX_EVENTS = 20_000
MAX_STOPS = 120
_MIN_STOPS = 8
_LOOKING_BUDGET = (
    1_000_000  # a look reads the whole result, so nodes and edges times stops is kept below this
)
_CHART_SPANS = 500

Point = tuple[int, Any, tuple[int, ...]]  # position, clock, and the count of each reported role


class History:
    def __init__(self, matcher: Matcher, pattern: str) -> None:
        self._matcher = matcher
        self._counts = dict.fromkeys(matcher.matches(pattern), 0)
        self._points: list[Point] = []
        self._events: deque[Event] = deque(maxlen=MAX_EVENTS)
        self._event_count = 0

    def note(self, event: Event) -> None:
        self._events.append(event)
        self._event_count += 1
        self._counts[event.role or ""] += 1 if event.change == "added" else -1
        if self._points and self._points[-1][0] == event.update:
            self._points.pop()
        self._points.append((event.update, event.ts, tuple(self._counts.values())))

    def stops(self, end: int, graph_size: int) -> set[int]:
        """Both ends, the peak, each change if there is room, and some between them for the near misses."""
        room = min(max(_LOOKING_BUDGET // max(graph_size, 1), _MIN_STOPS), MAX_STOPS)
        chosen = {min(1, end), end, *(point[0] for point in _peak(self._points))}
        chosen.update(_spread([point[0] for point in self._points], room - len(chosen)))
        chosen.update(_spread(range(1, end + 1), min(room - len(chosen), room // 3)))
        return chosen

    def as_data(self, stops: set[int]) -> dict[str, Any]:
        stats = self._matcher.stats
        points = [*self._points, (stats.updates, stats.clock, tuple(self._counts.values()))]
        return {
            "points": _thinned(points),
            "changes": len(self._points),
            "changesShown": sum(point[0] in stops for point in self._points),
            "dated": stats.clock is not None and is_date(stats.clock),
            "eventCount": self._event_count,
            "events": [
                (
                    event.update,
                    "" if event.ts is None else shown_time(event.ts),
                    event.change,
                    event.role,
                    event.node,
                    values_text(event.values),
                )
                for event in self._events
            ],
        }


def _peak(points: list[Point]) -> list[Point]:
    return [max(points, key=_total)] if points else []


def _total(point: Point) -> int:
    return sum(point[2])


def _spread(positions: list[int] | range, count: int) -> list[int]:
    if len(positions) <= count:
        return list(positions)
    return [positions[at * len(positions) // count] for at in range(count)]


def _thinned(points: list[Point]) -> list[Point]:
    """Of each span of points, the ends and each role's extremes, so that the chart loses no spike."""
    size = -(-len(points) // _CHART_SPANS)
    kept: list[Point] = []
    for start in range(0, len(points), size):
        span = points[start : start + size]
        places = {0, len(span) - 1}
        for counts in zip(*(point[2] for point in span), strict=True):
            places |= {counts.index(min(counts)), counts.index(max(counts))}
        kept += [span[place] for place in sorted(places)]
    return kept
