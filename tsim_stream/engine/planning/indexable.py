"""Which values of a part's edges are worth an index, and how a path's follow one another."""

from typing import NamedTuple

from ...pattern.expressions import found_in, is_own, renamed, variables
from ...pattern.model import Between, Expression, Part, PatternEdge, Property, Variable
from .differences import Difference, Slack, differences, equality, variable_of


class Sequence(NamedTuple):
    """A value that rises, or falls, along a path."""

    value: Expression
    rises: bool
    pause: Slack
    """How far one edge may be beyond the next."""
    wait: Slack | None
    """And the next beyond it."""


def joining(part: Part) -> list[Expression]:
    """The conditions that only the search can test."""
    paths = [edge for edge in part.edges if edge.length]
    return [*part.joins, *(own for path in paths for own in path.conditions if not is_own(own, path))]


def ordered_by(edge: PatternEdge, conditions: list[Expression]) -> list[Expression]:
    """Its values that get a range. Beside its time no other is worth keeping in order."""
    inner = [own for between in found_in(conditions, Between) for own in between.edge.conditions]
    sides = [side for own in conditions + inner for found in differences(own) for side in found[:2]]
    values = _unique([as_any_edge(side) for side in sides if variable_of(side).name == edge.name])
    time = Property(Variable(edge.name), "ts")
    return [time] if time in values else values


def looked_up_by(edge: PatternEdge, conditions: list[Expression]) -> list[Expression]:
    """Its values, and those of its ends, that must equal some other variable's."""
    own = (edge.name, edge.source, edge.target)
    return _unique(
        [found.left for each in conditions for found in equality(each) if variables(found.left)[0] in own]
    )


def sequence(path: PatternEdge) -> Sequence | None:
    found = [own for condition in path.conditions for own in successive(condition, path)]
    time = Property(Variable(path.name), "ts")
    for earlier in sorted(found, key=lambda own: as_any_edge(own.left) != time):
        if earlier.slack.amount < 0 or not earlier.slack.scale:
            waits = [own.slack for own in found if (own.right, own.left) == earlier[:2]]
            rises = variable_of(earlier.left).step == "prev"
            return Sequence(as_any_edge(earlier.left), rises, earlier.slack, min(waits, default=None))
    return None


def between_successive(condition: Expression, path: PatternEdge) -> list[Difference]:
    """Those between a value of an edge and one of the edge before."""
    both = {Variable(path.name), Variable(path.name, "prev")}
    return [own for own in differences(condition) if {variable_of(own.left), variable_of(own.right)} == both]


def successive(condition: Expression, path: PatternEdge) -> list[Difference]:
    """Of those, the ones that have the same value of each."""
    found = between_successive(condition, path)
    return [own for own in found if repr(as_any_edge(own.left)) == repr(as_any_edge(own.right))]


def untied(part: Part, is_drawn: bool) -> set[str]:
    """The edges that simulation leaves to the search. Where all are at one role, and each has an index, it
    could tell only what the search sees at its first step; but the match graph is made of ties."""
    edges = [edge for edge in part.edges if not edge.length]
    is_a_star = any(all(role in (edge.source, edge.target) for edge in part.edges) for role in part.roles)
    is_indexed = all(ordered_by(edge, joining(part)) and edge.source != edge.target for edge in edges)
    if is_a_star and is_indexed and not is_drawn:
        return {edge.name for edge in edges}
    return {edge.name for edge in edges if {edge.source, edge.target} & part.shared}


def about_itself(between: Between) -> list[Expression]:
    """The conditions that name only its edge, and its free end."""
    own = {between.edge.name, between.free}
    conditions = between.edge.conditions
    return [each for each in conditions if own.issuperset(variables(each)) and not found_in([each], Between)]


def as_any_edge(side: Expression) -> Expression:
    """With p for head(p), last(p) and prev(p)."""
    return renamed(side, variable_of(side), Variable(variable_of(side).name))


def _unique(expressions: list[Expression]) -> list[Expression]:
    """By their text, since 1 equals 1.0."""
    return list({repr(expression): expression for expression in expressions}.values())
