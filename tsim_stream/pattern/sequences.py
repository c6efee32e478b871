"""Writes out prev(p) for a single edge: another edge at the same node, with none of the kind between them."""

from dataclasses import replace

from ..errors import PatternError
from .draft import ONE, Draft, DraftEdge
from .expressions import renamed
from .model import Between, Comparison, Logic, PatternRole, Property, Variable
from .tokens import Place


def edge_before(edge: DraftEdge, draft: Draft, place: Place) -> Variable:
    register, name = draft.register, f"prev({edge.name})"
    if name in register.declared:
        return Variable(name)
    if edge not in draft.edges or edge.quantifier != ONE:
        raise PatternError("prev takes an edge of its own MATCH, and none that is counted or negated", *place)
    far = draft.add_role(register.free_name(None, "_"), place)
    far.is_shared = True
    kind = list(edge.conditions)  # so far, only those on its type
    before = replace(
        edge, name=name, right=far.name, place=place, conditions=[], clause=len(register.declared)
    )
    draft.add_edge(before)
    free = register.free_name(None, "_")
    register.declared[free], register.finished[free] = replace(far, name=free), PatternRole(frozenset(), ())
    other = replace(before, name=register.free_name(None, "#"), right=free, conditions=[])
    register.declare(other)
    for own in (before, other):
        own.conditions += [renamed(test, Variable(edge.name), Variable(own.name)) for test in kind]
    other.conditions += [_earlier(before, other), _earlier(other, edge)]
    between = Between(other.finished(), False, f"an edge between {name} and {edge.name}", free)
    draft.add_condition(Logic("AND", (_earlier(before, edge), Logic("NOT", (between,)))), place)
    return Variable(name)


def _earlier(one: DraftEdge, other: DraftEdge) -> Comparison:
    return Comparison("<", Property(Variable(one.name), "ts"), Property(Variable(other.name), "ts"))
