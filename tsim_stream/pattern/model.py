"""A checked pattern, as both the engine and the reference receive it."""

from msgspec import Struct


class PatternRole(Struct, frozen=True):
    labels: frozenset[str]


class PatternEdge(Struct, frozen=True):
    source: str
    target: str
    types: frozenset[str]
    """Any of these will do. Empty means any edge."""
    children: int
    """How many targets each source needs."""
    parents: int
    """How many sources each target needs."""


class Pattern(Struct, frozen=True):
    roles: dict[str, PatternRole]
    edges: tuple[PatternEdge, ...]
    returns: tuple[str, ...]
