"""`tsim report`. A first run through the logs finds when things happen; a second stops there to look."""

import os
from collections.abc import Iterator
from typing import Any

from tsim_stream import Event, Matcher

from ..outputs.console import Console
from ..outputs.report.history import History
from ..outputs.report.moments import Moments
from ..outputs.report.page import page
from ..running.feed import Step
from ..running.job import Job
from ..settings import Run

Section = dict[str, Any]


def report(run: Run, console: Console) -> int:
    job = Job(run, console)
    assert job.output is not None
    job.output.replace(page(sections_of(job)))
    job.finish(f"wrote {run.output}")
    return 0


def sections_of(job: Job) -> list[Section]:
    """All that the page shows of each pattern."""
    histories = {name: History(job.matcher, name) for name in job.patterns}
    steps, largest = [], 0
    for step in job.run(1):
        job.refuse_suspended()
        for event in step.events:
            histories[event.pattern].note(event)
        steps.append(step._replace(events=[]))
        stats = job.matcher.stats
        largest = max(largest, stats.nodes + stats.edges)
    stats = job.matcher.stats
    stops = {name: history.stops(stats.updates, largest) for name, history in histories.items()}
    again = job.wanted.matcher()
    moments = {name: Moments(again, name) for name in job.patterns}
    for position, events in _run(again, steps, sorted(set().union(*stops.values()))):
        for event in events:
            moments[event.pattern].note(event)
        for name in job.patterns:
            if position in stops[name]:
                moments[name].take()
    logs = [os.fsencode(os.path.basename(log.source.name)).decode(errors="replace") for log in job.logs]
    common = {"logs": logs, "updates": stats.updates, **job.graph_options}
    warnings = job.warnings()
    return [
        {
            "name": name,
            **common,
            "warnings": [text for text in warnings if _concerns(text, name)],
            "pattern": _drawing(job.matcher, name),
            **histories[name].as_data(stops[name]),
            **moments[name].as_data(),
        }
        for name in job.patterns
    ]


def _run(matcher: Matcher, steps: list[Step], stops: list[int]) -> Iterator[tuple[int, list[Event]]]:
    """Halts at each stop, with the events since the last. A load belongs to the position before it."""
    ahead, position = iter(stops), 0
    stop = next(ahead)
    events: list[Event] = []
    for step in steps:
        if step.how == "load":
            events += matcher.load(step.updates)
            continue
        done = 0
        while done < len(step.updates):
            if position == stop:
                yield stop, events
                stop, events = next(ahead), []
            part = step.updates[done : done + stop - position]
            events += matcher.apply_each(part)
            done, position = done + len(part), position + len(part)
    yield stop, events


def _concerns(warning: str, pattern: str) -> bool:
    return warning.startswith(f"pattern {pattern!r}:") or not warning.startswith("pattern ")


def _drawing(matcher: Matcher, name: str) -> dict[str, Any]:
    graph = matcher.pattern_graph(name)
    return {
        **graph.graph,
        "roles": [{"name": role, **data} for role, data in graph.nodes.items()],
        "edges": [{"src": src, "dst": dst, **data} for src, dst, data in graph.edges(data=True)],
    }
