"""Explains what a role asks of a node besides its links: labels, conditions, subqueries and negations."""

import reprlib
from collections.abc import Callable
from typing import Any

from ..engine.paths.reach import Reach
from ..engine.paths.walks import walk_from
from ..engine.planning.query import Home, QueryPlan
from ..explanations import Explanation, Reason, printable
from ..expressions.comparing import NUMBER, kind_of, timeless
from ..packed import IN, NONE, OUT
from ..pattern.expressions import found_in, is_dynamic, reads_clock
from ..pattern.model import Aggregate, Comparison, Expression, HasLabel, Logic, Property, Subquery
from ..pattern.spelling import condition_text, side_of
from . import wording

Causes = Callable[[list[tuple[str, int]]], tuple[Explanation, ...]]
"""Explains a few (role, node)."""


class Candidacy:
    def __init__(self, query: QueryPlan, home: Home) -> None:
        self._query, self._home = query, home
        self._graph, self._nodes = query.wiring.graph, query.wiring.graph.nodes
        self._formulas: dict[int, tuple[Expression, Any]] = {}

    def failures(self, node: int, causes: Causes) -> list[Reason]:
        """Subqueries are kept only for a node that passes the rest, and so are asked only of such a one."""
        labels, written = self._nodes.labels[node], self._home.written
        texts = [
            f"lacks the label {printable(label)}; {self._labels(node)}"
            for label in sorted(written.labels - labels)
        ]
        reasons = [Reason("not_candidate", text) for text in texts]
        for dynamic in (False, True):
            if not (dynamic and reasons):
                failing = [
                    own
                    for own in written.conditions
                    if is_dynamic(own) == dynamic and not self._holds(own, node)
                ]
                reasons += [self._condition(own, node, False, causes) for own in failing]
        return reasons

    def held(self, node: int) -> list[Reason]:
        conditions = filter(is_dynamic, self._home.written.conditions)
        return [self._condition(own, node, True, lambda _: ()) for own in conditions]

    def negations(self, node: int, blocking: bool, causes: Causes) -> list[Reason]:
        """Those that block the node, or those that do not."""
        reasons = []
        for negation in self._home.written.negations:
            subquery = negation.subquery
            if self._holds(negation, node) != blocking:
                continue
            side = side_of(subquery.near, subquery.link[0])
            link, far = wording.link(subquery.near, subquery.link, side), (subquery.far,)
            walk = self._walk(subquery, node)
            slots = walk[-1:] or self._neighbours(subquery, node)[0]
            wanted = wording.neighbours(0, side, subquery.behind.roles[subquery.far].labels) + " that matches"
            wanted = "no walk to a match" if subquery.link[0].length else wanted
            if not blocking:
                reasons.append(Reason("unblocked", f"{link}: has {wanted}", far, side))
                continue
            ids, path = self._ids(slots), self._ids(walk)
            found = f"it has {wording.walk(path, side)}" if path else wording.counted(ids, "does", "do")
            why = causes([(subquery.far, slot) for slot in slots])
            reasons.append(
                Reason("blocked", f"{link}: must have {wanted}; {found}", far, side, 0, ids, (), why, path)
            )
        return reasons

    def distance(self, node: int) -> tuple[int, float]:
        """How many things it lacks or has too many, and by what fraction its numbers fall short."""
        written = self._home.written
        failing = [own for own in written.conditions if is_dynamic(own) and not self._holds(own, node)]
        blockers = sum(int(self._query.subqueries[own.subquery].at(node)) for own in written.negations)  # type: ignore[call-overload]
        return len(failing) + blockers, sum(self._gap(own, node) for own in failing)

    def _gap(self, condition: Expression, node: int) -> float:
        if isinstance(condition, Logic) and condition.operator == "OR":
            return min(self._gap(part, node) for part in condition.parts)
        if not isinstance(condition, Comparison):
            return 1.0
        sides: list[Any] = [timeless(self._value(side, node)) for side in (condition.left, condition.right)]
        if not all(kind_of(side) == NUMBER and abs(side) < 1e300 for side in sides):
            return 1.0
        left, right = map(float, sides)
        return abs(left - right) / (abs(left) + abs(right) or 1.0)

    def _condition(self, condition: Expression, node: int, holds: bool, causes: Causes) -> Reason:
        facts, values = [], {}
        for held in found_in([condition], Property):
            value = self._value(held, node)
            facts.append(f"{held.path} is {'missing' if value is None else reprlib.repr(value)}")
        if found_in([condition], HasLabel):
            facts.append(self._labels(node))
        if reads_clock(condition):
            facts.append(f"now() is {'not set yet' if self._graph.clock is None else self._graph.clock}")
        counted: list[int] = []
        suspects: list[tuple[str, int]] = []
        path: tuple[Any, ...] = ()
        for aggregate in found_in([condition], Aggregate):
            subquery = aggregate.subquery
            values[aggregate.text] = self._value(aggregate, node)
            good, bad = self._neighbours(subquery, node)
            walk = self._walk(subquery, node)
            name = "it" if aggregate is condition else aggregate.text
            fact = f"{name} is {wording.value(values[aggregate.text])}"
            if walk:
                path = path or self._ids(walk)
                fact += f", by {wording.walk(self._ids(walk), side_of(subquery.near, subquery.link[0]))}"
            fact += f", with {wording.names(self._ids(good))}" * bool(good)
            facts.append(
                fact + f" ({wording.counted(self._ids(bad), 'fits but fails', 'fit but fail')})" * bool(bad)
            )
            counted += good + walk[-1:]
            suspects += [(subquery.far, other) for other in bad]
        text = f"{'meets' if holds else 'fails'} the condition {condition_text(condition)}"
        return Reason(
            "holds" if holds else "not_candidate",
            printable("; ".join(filter(None, [text, ("; " if values else ", ").join(facts)]))),
            nodes=self._ids(list(dict.fromkeys(counted))),
            failing=self._ids(list(dict.fromkeys(other for _, other in suspects))),
            causes=causes(suspects),
            path=path,
            values=values or None,
        )

    def _neighbours(self, subquery: Subquery, node: int) -> tuple[list[int], list[int]]:
        """Those that fit its link and match behind it, and those that only fit."""
        measure, arcs = self._query.subqueries[subquery], self._graph.arcs
        if isinstance(measure, Reach):
            return [], []
        fitting = set()
        for side in (OUT, IN):
            for far in arcs.beyond(arcs.first(node, side), side):
                edges = [NONE, *self._graph.bundles.edges(arcs.between(node, far, side), None)]
                if any(measure.entries.entry(node, far, edge) != NONE for edge in edges):
                    fitting.add(far)
        ordered = self._nodes.in_id_order(list(fitting))
        return [far for far in ordered if measure.counts(far)], [
            far for far in ordered if not measure.counts(far)
        ]

    def _walk(self, subquery: Subquery, node: int) -> list[int]:
        reach = self._query.subqueries[subquery]
        return walk_from(node, reach, self._graph) if isinstance(reach, Reach) and reach.at(node) else []

    def _labels(self, node: int) -> str:
        labels = self._nodes.labels[node]
        return f"it has {wording.names(sorted(labels))}" if labels else "it has no labels"

    def _holds(self, condition: Expression, node: int) -> bool:
        return self._value(condition, node) is True

    def _value(self, expression: Expression, node: int) -> Any:
        if id(expression) not in self._formulas:
            self._formulas[id(expression)] = (
                expression,
                self._query.wiring.compiler.about(self._home.name, expression),
            )
        return self._formulas[id(expression)][1].at(node)

    def _ids(self, slots: list[int]) -> tuple[Any, ...]:
        return tuple(self._nodes.ids[slot] for slot in slots)
