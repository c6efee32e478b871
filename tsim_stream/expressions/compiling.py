"""Turns expressions into terms, once for each pattern."""

from collections.abc import Callable, Mapping

from ..graph.store import Graph
from ..pattern import model
from ..pattern.expressions import NOW, clock_sign, operands, reads_clock, text_of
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
        between: Callable[[model.Between, Mapping[str, int], Mapping[str, int]], Term] | None = None,
    ) -> Term:
        """`nodes` and `edges` give each variable's cell in the binding, by its text. Only a search can answer
        for the edges `between` two roles."""
        if isinstance(expression, model.Variable):
            return Bound(self._graph, binding, *_cell(expression, nodes, edges))
        if isinstance(expression, model.Between):
            assert between is not None
            return between(expression, nodes, edges)
        parts = [self.term(part, binding, nodes, edges, between) for part in operands(expression)]
        match expression, parts:
            case model.Value(value), _:
                return terms.Constant(value)
            case model.Property() as held, [Bound() as of]:
                return terms.Held(of, held.lookups, self._faults)
            case model.HasLabel(_, label), [Bound() as of]:
                return terms.Labelled(of, label)
            case model.Aggregate() | model.Matched(), [Bound() as of]:
                return terms.Derived(of, self._derived[expression])
            case model.Call("id" | "type" as function, (model.Variable() as of,)), _:
                return (terms.Id if function == "id" else terms.Type)(
                    self._graph, binding, *_cell(of, nodes, edges)
                )
            case model.Logic("NOT"), _:
                return terms.Not(parts[0])
            case model.Logic(operator), _:
                return parts[0] if len(parts) == 1 else terms.Junction(parts, operator == "OR")
            case model.Comparison(operator, left, right), _:
                plain = terms.Compared(operator, parts[0], parts[1], condition_text(expression), self._faults)
                sign = clock_sign(left) - clock_sign(right)
                return terms.Timed(plain, sign, reads_clock(left), self._graph, binding) if sign else plain
        assert isinstance(expression, model.Call)
        if expression == NOW:
            return terms.Clock(self._graph)
        return terms.Applied(expression.function, parts, condition_text(expression), self._faults)

    def about(self, role: str, expression: model.Expression) -> terms.OfNode:
        binding = Binding(1)
        return terms.OfNode(self.term(expression, binding, {role: 0}, {}), binding)


def _cell(variable: model.Variable, nodes: Mapping[str, int], edges: Mapping[str, int]) -> tuple[int, bool]:
    """And whether it holds an edge."""
    text = text_of(variable)
    return (edges[text], True) if text in edges else (nodes[text], False)
