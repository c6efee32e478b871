"""One unchanging graph, as expressions and links see it."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from ..pattern.expressions import is_own, reads_clock, text_of
from ..pattern.model import (
    Aggregate,
    Between,
    Call,
    Comparison,
    Expression,
    HasLabel,
    Logic,
    Matched,
    PatternEdge,
    Property,
    Value,
    Variable,
)
from .comparisons import compare, kind, logic
from .graph import Graph
from .values import call, member


class Edge(NamedTuple):
    src: Hashable
    dst: Hashable
    data: dict[str, Any]
    """This very dict is the edge's own, and no other's."""


Row: TypeAlias = Mapping[str, Any]
"""A node's id for each role, and an Edge for each edge variable, such as p or prev(p)."""


class World:
    def __init__(self, graph: Graph, derived: Callable[[Aggregate | Matched, Hashable], Any]) -> None:
        self.graph: Any = graph.data
        self._clock = None if graph.clock == -math.inf else graph.clock
        self._derived = derived

    def edges_at(self, node: Hashable, outgoing: bool, either_way: bool) -> Iterator[tuple[Hashable, Edge]]:
        """Each with its far end. A loop comes once."""
        graph, directed = self.graph, self.graph.is_directed()
        if outgoing or either_way or not directed:
            for far, parallel in graph.adj[node].items():
                yield from ((far, Edge(node, far, data)) for data in parallel.values())
        if directed and (either_way or not outgoing):
            for far, parallel in graph.pred[node].items():
                if far != node or not either_way:
                    yield from ((far, Edge(far, node, data)) for data in parallel.values())

    def fitting(self, wanted: PatternEdge, node: Hashable, outgoing: bool) -> list[tuple[Hashable, Edge]]:
        """The data edges at a node that stands at the pattern edge's source, or else at its target.
        Of a path's conditions, only those about the one edge are asked."""
        conditions = [own for own in wanted.conditions if not wanted.length or is_own(own, wanted)]
        near, far = (wanted.source, wanted.target) if outgoing else (wanted.target, wanted.source)
        return [
            (other, edge)
            for other, edge in self.edges_at(node, outgoing, wanted.undirected)
            if (not wanted.types or edge.data["type"] in wanted.types)
            and self.passes(conditions, {wanted.name: edge, near: node, far: other})
            and (near != far or self.passes(conditions, {wanted.name: edge, near: node}))
        ]

    def passes(self, conditions: Iterable[Expression], row: Row) -> bool:
        return all(self.value(condition, row) is True for condition in conditions)

    def value(self, expression: Expression, row: Row) -> Any:
        match expression:
            case Between(edge, counts, _, free):
                near, beyond = (
                    (edge.target, edge.source) if free == edge.source else (edge.source, edge.target)
                )
                found = [
                    own
                    for far, own in self.edges_at(row[near], near == edge.source, edge.undirected)
                    if (free or far == row[beyond])
                    and (not edge.types or own.data["type"] in edge.types)
                    and self.passes(edge.conditions, {**row, beyond: far, edge.name: own})
                ]
                return len(found) if counts else bool(found)
            case Value(value):
                return value
            case Variable():
                held = row[text_of(expression)]
                return _Identity(id(held.data) if isinstance(held, Edge) else held)
            case Property(of):
                return self._property(row[text_of(of)], [expression.name, *expression.inner])
            case HasLabel(of, label):
                held = row[text_of(of)]
                return (
                    held.data["type"] == label
                    if isinstance(held, Edge)
                    else label in self.graph.nodes[held]["labels"]
                )
            case Matched(Variable(name)):
                return self._derived(expression, row[name])
            case Aggregate():
                return self._derived(expression, row[expression.subquery.near])
            case Logic(word, parts):
                return logic(word, [self.value(part, row) for part in parts])
            case Comparison(how, left, right):
                sides = [self.value(side, row) for side in (left, right)]
                if reads_clock(expression) and kind(sides[reads_clock(right)]) != "number":
                    return None
                return or_null(compare, how, *sides)
            case Call("now"):
                return self._clock
            case Call("id" | "type" as field, (of,)):
                held = row[text_of(of)]
                return held.data[field] if isinstance(held, Edge) else held
        assert isinstance(expression, Call)
        return or_null(call, expression.function, [self.value(part, row) for part in expression.arguments])

    def _property(self, owner: Any, path: list[str]) -> Any:
        """The longest start of the path that names a property, and from there on the keys of maps."""
        props = (owner.data if isinstance(owner, Edge) else self.graph.nodes[owner])["props"]
        size = max(
            (n for n in range(1, len(path) + 1) if props.get(".".join(path[:n])) is not None), default=1
        )
        value = props.get(".".join(path[:size]))
        if value is None and path[0] == "ts" and isinstance(owner, Edge) and owner.data["ts"] < math.inf:
            value = owner.data["ts"]
        for name in path[size:]:
            value = or_null(member, value, name)
        return value


def or_null(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception:
        return None


class _Identity:
    """Equal only to that of the same node or edge."""

    def __init__(self, of: Hashable) -> None:
        self._of = of

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and self._of == other._of

    def __repr__(self) -> str:
        return f"<{self._of!r}>"
