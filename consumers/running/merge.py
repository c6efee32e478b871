"""`--merge`: several logs as one, in order of time."""

import heapq
import math
from collections import deque
from collections.abc import Iterator
from typing import Any

from tsim_stream import Compound, Update, UpdateError
from tsim_stream.tables.block import Block
from tsim_stream.times import to_seconds

from ..items import Bad, Run, Updates


def time_of(update: Update) -> float:
    """What has no time that we can read does not move the clock, and goes first."""
    ts = update.ts
    if ts is None:
        parts: Any = update.updates if isinstance(update, Compound) else ()
        return max(map(time_of, parts), default=-math.inf)
    if isinstance(ts, (int, float)):
        return ts
    try:
        return to_seconds(ts)
    except UpdateError:
        return -math.inf


def times_of(run: Run) -> list[float]:
    if not isinstance(run, Block):
        return list(map(time_of, run))
    if run.parts:
        return list(map(max, [-math.inf] * len(run), *map(times_of, run.parts)))
    times: list[Any] = list(run.ts or [None] * len(run))
    return times if set(map(type, times)) <= {int, float} else [time_of(Compound(ts=ts)) for ts in times]


def merged(logs: list[Iterator[Updates | Bad]]) -> Iterator[Updates | Bad]:
    """Each log keeps its own order, and of equal times the earlier log's comes first.
    What is decided is handed on before any log is waited for."""
    if len(logs) == 1:
        yield from logs[0]
        return
    waiting: list[deque[tuple[Update, Updates, int]]] = [deque() for _ in logs]
    heads: list[tuple[float, int]] = []
    for number in range(len(logs)):
        yield from _refill(logs[number], waiting[number])
        if waiting[number]:
            heapq.heappush(heads, (time_of(waiting[number][0][0]), number))
    taken: list[tuple[Update, Updates, int]] = []
    while heads:
        number = heads[0][1]
        queue = waiting[number]
        taken.append(queue.popleft())
        if not queue:
            yield _as_one(taken)
            taken = []
            yield from _refill(logs[number], queue)
        if queue:
            heapq.heapreplace(heads, (time_of(queue[0][0]), number))
        else:
            heapq.heappop(heads)


def _refill(log: Iterator[Updates | Bad], queue: deque[tuple[Update, Updates, int]]) -> Iterator[Bad]:
    while not queue and (item := next(log, None)) is not None:
        if isinstance(item, Bad):
            yield item
        else:
            queue.extend((update, item, index) for index, update in enumerate(item.run))


def _as_one(taken: list[tuple[Update, Updates, int]]) -> Updates:
    return Updates(
        [update for update, _, _ in taken], lambda at, cause: taken[at][1].bad(taken[at][2], cause)
    )
