"""A checked pattern, as both the engine and the reference receive it."""

from fractions import Fraction
from typing import Any, Literal, TypeAlias

from msgspec import Struct


class Property(Struct, frozen=True):
    name: str
    inner: tuple[str, ...] = ()
    """For a.x.y, the names after the first. It reads a property named x.y, or else y in the map x."""

    @property
    def lookups(self) -> list[tuple[str, tuple[str, ...]]]:
        """Each property that may hold it, with the way on from there. The longest name counts."""
        path = (self.name, *self.inner)
        return [(".".join(path[:size]), path[size:]) for size in range(len(path), 0, -1)]

    def __str__(self) -> str:
        return ".".join((self.name, *self.inner))


class Value(Struct, frozen=True):
    value: Any
    """None, a bool, a number, text, or a list of these."""


Operand: TypeAlias = Property | Value


class Comparison(Struct, frozen=True):
    operator: str
    """As Cypher writes it, in capitals. IS NULL ignores `right`."""
    left: Operand
    right: Operand


class Logic(Struct, frozen=True):
    operator: Literal["AND", "OR", "NOT"]
    parts: tuple["Condition", ...]


Condition: TypeAlias = Comparison | Logic


class Quantifier(Struct, frozen=True):
    count: int = 1
    """The demand, or 0 for a negation."""
    share: Fraction = Fraction(0)


class PatternRole(Struct, frozen=True):
    labels: frozenset[str]
    conditions: tuple[Condition, ...]
    part: int
    """0 outside any negation. What lies behind a negated link has a higher number than the role before it."""


class PatternEdge(Struct, frozen=True):
    source: str
    target: str
    types: frozenset[str]
    """Any of these will do. Empty means any edge."""
    conditions: tuple[Condition, ...]
    children: Quantifier
    """Counts the targets of each source."""
    parents: Quantifier
    """Counts the sources of each target."""
    undirected: bool = False
    """Written (a)--(b). Unless it is negated, the pattern has its mirror image too."""

    @property
    def negated(self) -> bool:
        return self.children.count == 0 or self.parents.count == 0


Rule: TypeAlias = Literal["triple", "dual", "simulation"]


class Pattern(Struct, frozen=True):
    rule: Rule
    local: bool
    roles: dict[str, PatternRole]
    edges: tuple[PatternEdge, ...]
    returns: tuple[str, ...]
    text: str = ""
    """Reads as a pattern with the same matches."""
