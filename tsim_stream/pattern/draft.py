"""Collects roles and edges, from whichever source, and checks that they make a pattern."""

from collections.abc import Iterable
from typing import TypeAlias

from ..errors import PatternError
from .model import Pattern, PatternEdge, PatternRole

Place: TypeAlias = tuple[int, int] | tuple[()]
"""Line and column, or nothing for a pattern that has no text."""

MAX_DEMAND = 1_000_000_000


def checked_demand(count: int, place: Place) -> int:
    if not 1 <= count <= MAX_DEMAND:
        raise PatternError(f"a count must be from 1 to {MAX_DEMAND:,}", *place)
    return count


class Draft:
    def __init__(self) -> None:
        self._labels: dict[str, frozenset[str]] = {}
        self._places: dict[str, Place] = {}
        self._edges: list[PatternEdge] = []

    def has_role(self, name: str) -> bool:
        return name in self._labels

    def add_role(self, name: str, labels: Iterable[str], place: Place) -> None:
        """A role that is written twice needs the labels of both."""
        self._labels[name] = self._labels.get(name, frozenset()).union(labels)
        self._places.setdefault(name, place)

    def add_edge(self, edge: PatternEdge) -> None:
        self._edges.append(edge)

    def finish(self, returns: list[tuple[str, Place]]) -> Pattern:
        if not self._labels:
            raise PatternError("a pattern needs at least one node")
        self._check_connected()
        for name, place in returns:
            if name not in self._labels:
                raise PatternError(f"cannot return {name!r}: no role has that name", *place)
        if not returns:
            first = next(iter(self._places.values()))
            raise PatternError("no role has a name, so there is nothing to report; write (a:Label)", *first)
        roles = {name: PatternRole(labels) for name, labels in self._labels.items()}
        return Pattern(roles, tuple(self._edges), tuple(dict.fromkeys(name for name, _ in returns)))

    def _check_connected(self) -> None:
        neighbours: dict[str, set[str]] = {name: set() for name in self._labels}
        for edge in self._edges:
            neighbours[edge.source].add(edge.target)
            neighbours[edge.target].add(edge.source)
        first = next(iter(neighbours))
        reached, frontier = {first}, [first]
        while frontier:
            fresh = neighbours[frontier.pop()] - reached
            reached |= fresh
            frontier.extend(fresh)
        for name, place in self._places.items():
            if name not in reached:
                raise PatternError(
                    f"a pattern must be connected, but nothing joins {name} to {first}", *place
                )
