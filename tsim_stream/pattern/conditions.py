"""Reads conditions from the parser's trees, and writes them back as text."""

import json
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from ..errors import PatternError
from .model import Comparison, Condition, Logic, Operand, Property, Value
from .tokens import literal_of, name_of, place_of

_WORD_OPERATORS = {"IN": "IN", "STARTS": "STARTS WITH", "ENDS": "ENDS WITH", "CONTAINS": "CONTAINS"}


def unbracketed(tree: Any) -> Any:
    while tree.data == "bracketed":
        tree = tree.children[1]
    return tree


def conjuncts(tree: Any) -> Iterator[Any]:
    tree = unbracketed(tree)
    if tree.data == "all_of":
        for part in tree.children:
            yield from conjuncts(part)
    else:
        yield tree


def read_map(tree: Any) -> list[Condition]:
    entries = [entry.children for entry in tree.children]
    return [Comparison("=", Property(name_of(name)), Value(literal_of(value))) for name, value in entries]


def read_condition(tree: Any) -> tuple[Any, Condition]:
    """Returns the name of the one variable that the condition is about, as a tree, and the condition."""
    variables: list[Any] = []
    condition = _condition(tree, variables)
    if not variables:
        raise PatternError("a condition must be about a role or an edge variable", *place_of(tree))
    for other in variables:
        if name_of(other) != name_of(variables[0]):
            raise PatternError(
                f"a condition is about one variable, but this one has {name_of(variables[0])} and "
                f"{name_of(other)}; only AND can join conditions on different variables",
                *place_of(other),
            )
    return variables[0], condition


def _condition(tree: Any, variables: list[Any]) -> Condition:
    tree = unbracketed(tree)
    if tree.data in ("any_of", "all_of"):
        parts = tuple(_condition(part, variables) for part in tree.children)
        return Logic("OR" if tree.data == "any_of" else "AND", parts)
    if tree.data == "negated":
        return Logic("NOT", (_condition(tree.children[1], variables),))
    if tree.data == "is_null":
        test = Comparison("IS NULL", _operand(tree.children[0], variables), Value(None))
        return Logic("NOT", (test,)) if tree.children[1] else test
    if tree.data != "comparison":
        raise PatternError(
            "a path in WHERE must follow NOT, and be joined to the rest by AND; "
            "a path that must exist goes in MATCH",
            *place_of(tree),
        )
    operands = [_operand(operand, variables) for operand in tree.children[::2]]
    if len(operands) == 1:
        return Comparison("=", operands[0], Value(True))
    signs = [operator.children[0] for operator in tree.children[1::2]]
    tests = tuple(
        Comparison(_WORD_OPERATORS.get(sign.type, str(sign)), *sides)
        for sign, sides in zip(signs, pairwise(operands), strict=True)
    )
    return tests[0] if len(tests) == 1 else Logic("AND", tests)


def _operand(tree: Any, variables: list[Any]) -> Operand:
    if tree.data != "property":
        return Value(literal_of(tree))
    variables.append(tree.children[0])
    name, *inner = map(name_of, tree.children[1:])
    return Property(name, tuple(inner))


def comparisons_of(condition: Condition) -> Iterator[Comparison]:
    if isinstance(condition, Logic):
        for part in condition.parts:
            yield from comparisons_of(part)
    else:
        yield condition


def properties_of(condition: Condition) -> list[Property]:
    sides = [side for test in comparisons_of(condition) for side in (test.left, test.right)]
    return list(dict.fromkeys(side for side in sides if isinstance(side, Property)))


def condition_text(condition: Condition) -> str:
    if isinstance(condition, Logic):
        parts = [condition_text(part) for part in condition.parts]
        first = condition.parts[0]
        if condition.operator == "NOT" and isinstance(first, Comparison) and first.operator == "IS NULL":
            return f"{parts[0].removesuffix('NULL')}NOT NULL"
        return (
            f"NOT {parts[0]}" if condition.operator == "NOT" else f"({f' {condition.operator} '.join(parts)})"
        )
    left, right = (
        str(side) if isinstance(side, Property) else json.dumps(side.value, ensure_ascii=False)
        for side in (condition.left, condition.right)
    )
    return f"{left} IS NULL" if condition.operator == "IS NULL" else f"{left} {condition.operator} {right}"
