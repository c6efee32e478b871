"""Turns expressions into terms, once for each pattern."""

from collections.abc import Mapping

from ..graph.store import Graph
from ..pattern import model
from ..pattern.expressions import NOW, clock_sign, operands
from ..pattern.spelling import condition_text
from . import terms
from .terms import Binding, Bound, Faults, NodeValues, Term


class Compiler:
    def __init__(self, graph: Graph, faults: Faults, derived: Mapping[model.Expression, NodeValues]) -> None:
        """`derived` has the values of the aggregates, and of the like, that the expressions will read."""
        self._graph, self._faults, self._derived = graph, faults, derived

    def term(
        self,
        expression: model.Expression,
        binding: Binding,
        nodes: Mapping[str, int],
        edges: Mapping[str, int],
    ) -> Term:
        """`nodes` and `edges` give each variable's cell in the binding."""
        if isinstance(expression, model.Variable):
            is_edge = expression.name in edges
            return Bound(self._graph, binding, (edges if is_edge else nodes)[expression.name], is_edge)
        parts = [self.term(part, binding, nodes, edges) for part in operands(expression)]
        match expression, parts:
            case model.Value(value), _:
                return terms.Constant(value)
            case model.Property() as held, [Bound() as of]:
                return terms.Held(of, held.lookups, self._faults)
            case model.HasLabel(_, label), [Bound() as of]:
                return terms.Labelled(of, label)
            case model.Aggregate() | model.Matched(), [Bound() as of]:
                return terms.Derived(of, self._derived[expression])
            case model.Call("id" | "type" as function, (model.Variable(name),)), _:
                kind = terms.Id if function == "id" else terms.Type
                return kind(self._graph, binding, (edges if name in edges else nodes)[name], name in edges)
            case model.Logic("NOT"), _:
                return terms.Not(parts[0])
            case model.Logic(operator), _:
                return parts[0] if len(parts) == 1 else terms.Junction(parts, operator == "OR")
            case model.Comparison(operator, left, right), _:
                plain = terms.Compared(operator, parts[0], parts[1], condition_text(expression), self._faults)
                sign = clock_sign(left) - clock_sign(right)
                return terms.Timed(plain, sign, self._graph, binding) if sign else plain
        assert isinstance(expression, model.Call)
        if expression == NOW:
            return terms.Clock(self._graph)
        return terms.Applied(expression.function, parts, condition_text(expression), self._faults)

    def about(self, role: str, expression: model.Expression) -> terms.OfNode:
        binding = Binding(1)
        return terms.OfNode(self.term(expression, binding, {role: 0}, {}), binding)
