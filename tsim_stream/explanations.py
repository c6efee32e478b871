"""Why a node matches a role, or does not."""

from typing import Any, Literal

from msgspec import Struct

ReasonKind = Literal[
    "served",  # `nodes` serve the link
    "holds",  # a condition with a subquery or the clock in it is met
    "unblocked",  # no neighbour matches behind the negated link
    "local",  # it matches in the ball around the one node in `nodes`
    "embedded",  # it lies in `embedding`
    "unknown",  # the graph has no such node
    "not_candidate",  # a label is missing or a condition fails, such as one on a sum
    "too_few",  # fewer than `needed` neighbours qualify for the link
    "compete",  # the links to `roles` have, between them, fewer than `needed` that qualify
    "blocked",  # `nodes` match behind the negated link
    "incomplete",  # it meets its rule, but `roles` have no match at all
    "not_local",  # it matches in the whole graph, but in no ball
    "no_embedding",  # it passes simulation, but no embedding has it
    "undecided",  # it passes simulation, and the search ran out of budget
]


class Reason(Struct, frozen=True, omit_defaults=True, repr_omit_defaults=True):
    """A neighbour *qualifies* if it fits the link, and would match if the pairs being explained did."""

    kind: ReasonKind
    text: str
    roles: tuple[str, ...] = ()
    """The roles at the far ends of the links concerned."""
    side: str | None = None
    needed: int | None = None
    nodes: tuple[Any, ...] = ()
    """The neighbours that serve, qualify or block."""
    failing: tuple[Any, ...] = ()
    """The candidates that fit, but do not qualify."""
    causes: tuple["Explanation", ...] = ()
    """For the first few of those that fail or block."""
    path: tuple[Any, ...] = ()
    """The nodes of a walk that serves or blocks."""
    values: dict[str, Any] | None = None
    """What the aggregates in a condition come to, by their names."""
    embedding: dict[str, Any] | None = None
    """As in an event."""
    edges: tuple[dict[str, Any], ...] = ()
    """All the data edges of that embedding, named or not."""


class Explanation(Struct, frozen=True):
    """`str()` gives it as indented text."""

    pattern: str
    role: str
    node: Any
    matches: bool
    reasons: tuple[Reason, ...]

    def __str__(self) -> str:
        lines = [
            f"{printable(self.node)} {'matches' if self.matches else 'does not match'} {printable(self.role)}"
        ]
        for reason in self.reasons:
            lines.append(f"  {reason.text}")
            lines += [f"    {line}" for cause in reason.causes for line in str(cause).split("\n")]
        return "\n".join(lines)


def printable(name: object) -> str:
    """As it is, unless that would hide it or let it drive a terminal."""
    text = str(name)
    return text if text and text.isprintable() and text == text.strip() else repr(text)
