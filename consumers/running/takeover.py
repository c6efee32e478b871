"""Carries on from a stored graph under today's patterns, and says what that changes."""

from typing import Any, NamedTuple

from tsim_stream import Event, Matcher, PatternError, state

from ..errors import InputError
from .patterns import Wanted


class Takeover(NamedTuple):
    matchers: dict[str, Matcher]
    differences: dict[str, list[Event]]
    """By graph: the events that lead from what was last reported to what is so now."""
    changed: bool
    """The stored patterns or options are not the wanted ones, or a pattern has been resumed."""


def take_over(data: bytes | memoryview, wanted: Wanted) -> Takeover:
    as_stored = state.snapshot({"": wanted.matcher(whole=True)}) + state.mark({})
    now = state.read(as_stored)[""]
    changes = {name: wanted.options[name] for name in ("edges", "witness", "max_jump", "budget")}
    graphs = state.read(data, **wanted.sharding, **changes)
    for stored in graphs.values():
        if (stored.window, stored.undirected) != (now.window, now.undirected):
            was = f"--window {stored.window}" if stored.window else "no --window"
            raise InputError(
                f"the state was stored with {was} and {'' if stored.undirected else 'no '}--undirected; "
                "these decide what the graph holds, so give the same, or start afresh"
            )
    changed = any((stored.patterns, stored.edges) != (now.patterns, now.edges) for stored in graphs.values())
    try:
        before = _reported(state.read(data, **wanted.sharding)) if changed else {}
    except PatternError:  # a stored pattern cannot be sharded, so one process has held this graph before
        before = _reported(state.read(data))
    differences = {}
    for name, stored in graphs.items():
        added = wanted.add_to(stored.matcher)
        suspended = stored.matcher.suspended
        known = [
            event
            for pattern, events in stored.reported.items()
            if pattern not in suspended
            for event in events
        ]
        removals = before.get(name, []) + known
        added = added if changed else [event for event in added if event.pattern in stored.reported]
        old, new = set(map(_item, removals)), set(map(_item, added))
        differences[name] = [event for event in removals if _item(event) not in new]
        differences[name] += [event for event in added if _item(event) not in old]
    matchers = {name: stored.matcher for name, stored in graphs.items()}
    return Takeover(matchers, differences, changed or any(differences.values()))


def _reported(graphs: dict[str, state.Stored]) -> dict[str, list[Event]]:
    """By graph, a removal for everything that the stored patterns match, but those whose reports are
    stored."""
    removals: dict[str, list[Event]] = {}
    for name, stored in graphs.items():
        removals[name] = []
        for pattern, text in stored.patterns.items():
            if pattern not in stored.reported:
                stored.matcher.add_pattern(pattern, text)
                removals[name] += stored.matcher.remove_pattern(pattern)
    return removals


def _item(event: Event) -> tuple[Any, ...]:
    return event.pattern, event.role, event.node, event.src, event.dst
