"""Carries on from a stored graph under today's patterns, and says what that changes."""

from typing import Any, NamedTuple

from tsim_stream import Event, Matcher, state

from ..errors import InputError
from .patterns import Wanted


class Takeover(NamedTuple):
    matchers: dict[str, Matcher]
    differences: dict[str, list[Event]]
    """By graph: the events that lead from what was last reported to what is so now."""
    changed: bool
    """The stored patterns or options are not the wanted ones."""


def take_over(data: bytes, wanted: Wanted) -> Takeover:
    now = state.read(state.snapshot({"": wanted.matcher()}) + state.mark({}))[""]  # as it would be stored
    graphs = state.read(data, **{name: wanted.options[name] for name in ("edges", "witness", "max_jump")})
    for stored in graphs.values():
        if (stored.window, stored.undirected) != (now.window, now.undirected):
            was = f"--window {stored.window}" if stored.window else "no --window"
            raise InputError(
                f"the state was stored with {was} and {'' if stored.undirected else 'no '}--undirected; "
                "these decide what the graph holds, so give the same, or start afresh"
            )
    changed = any((stored.patterns, stored.edges) != (now.patterns, now.edges) for stored in graphs.values())
    before = _reported(data) if changed else {}
    differences = {}
    for name, stored in graphs.items():
        added = wanted.add_to(stored.matcher)
        if changed:
            old, new = {_item(event) for event in before[name]}, {_item(event) for event in added}
            differences[name] = [event for event in before[name] if _item(event) not in new]
            differences[name] += [event for event in added if _item(event) not in old]
    return Takeover({name: stored.matcher for name, stored in graphs.items()}, differences, changed)


def _reported(data: bytes) -> dict[str, list[Event]]:
    """By graph, a removal for everything that the stored patterns match."""
    removals: dict[str, list[Event]] = {}
    for name, stored in state.read(data).items():
        removals[name] = []
        for pattern, text in stored.patterns.items():
            stored.matcher.add_pattern(pattern, text)
            removals[name] += stored.matcher.remove_pattern(pattern)
    return removals


def _item(event: Event) -> tuple[Any, ...]:
    return event.pattern, event.role, event.node, event.src, event.dst
