"""What a pattern with a search has reported. Any other's matches can always be worked out again, but this one
may run out of budget, and must then know where to go on from."""

from collections.abc import Iterable
from typing import Any

from .events import Event

Item = tuple[str | None, Any, Any, Any]
"""An event's role, node, src and dst."""


class Reported:
    def __init__(self, events: Iterable[Event] = ()) -> None:
        """The events are all taken as additions."""
        self.items: dict[Item, None] = dict.fromkeys(map(item_of, events))
        self.suspended_at: int | None = None
        """The update whose search was cut short."""

    def removals(self, pattern: str, update: int, ts: Any) -> list[Event]:
        return [
            Event(
                pattern=pattern,
                change="removed",
                role=role,
                node=node,
                src=src,
                dst=dst,
                update=update,
                ts=ts,
            )
            for role, node, src, dst in self.items
        ]


def item_of(event: Event) -> Item:
    return event.role, event.node, event.src, event.dst


def difference(removals: list[Event], additions: list[Event]) -> list[Event]:
    """Of one pattern: what is left of removing all that was, and adding all that is."""
    before, now = set(map(item_of, removals)), set(map(item_of, additions))
    events = [event for event in removals if item_of(event) not in now]
    events += [event for event in additions if item_of(event) not in before]
    return sorted(events, key=lambda event: event.role is None)


def suspension(pattern: str, update: int) -> str:
    return (
        f"pattern {pattern!r}: its search ran out of budget at update {update}, so it is suspended; "
        "narrow it, or resume it with a larger --budget (Matcher.resume in Python)"
    )


def say_suspended(pattern: str, update: int) -> None:
    """The update returns as any other does, so a program that does not ask would not know."""
    import logging

    logging.getLogger("tsim_stream").warning(suspension(pattern, update))
