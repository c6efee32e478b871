"""Looks into expressions, and writes them as text."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from msgspec.structs import replace

from .model import (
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
    Query,
    Value,
    Variable,
)

NOW = Call("now")
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "%": 2}
_LONGEST_VALUE = 200  # characters

Kind = TypeVar("Kind")


def operands(expression: Expression) -> tuple[Expression, ...]:
    """Of an aggregate, only the role that it is about."""
    if isinstance(expression, Comparison):
        return expression.left, expression.right
    if isinstance(expression, Logic):
        return expression.parts
    if isinstance(expression, Call):
        return expression.arguments
    if isinstance(expression, Between):
        return Variable(expression.edge.source), Variable(expression.edge.target), *expression.edge.conditions
    if isinstance(expression, Aggregate):
        return (Variable(expression.subquery.near),)
    return (expression.of,) if isinstance(expression, (Property, HasLabel, Matched)) else ()


def terms(expressions: Iterable[Expression]) -> Iterator[Expression]:
    """They and all that is in them, in the order of writing."""
    pending = list(expressions)[::-1]
    while pending:
        yield pending[-1]
        pending += operands(pending.pop())[::-1]


def found_in(expressions: Iterable[Expression], kind: type[Kind]) -> list[Kind]:
    return list(dict.fromkeys(term for term in terms(expressions) if isinstance(term, kind)))


def variables(*expressions: Expression) -> list[str]:
    inner = {name for between in found_in(expressions, Between) for name in (between.edge.name, between.free)}
    return list(dict.fromkeys(own.name for own in found_in(expressions, Variable) if own.name not in inner))


def is_own(condition: Expression, path: PatternEdge) -> bool:
    """It is about nothing but the one edge of the path."""
    return set(found_in([condition], Variable)) <= {Variable(path.name)}


def rewritten(expression: Expression, change: Callable[[Expression], Expression]) -> Expression:
    """With each term changed, the innermost first."""
    parts: Any = tuple(rewritten(part, change) for part in operands(expression))
    match expression:
        case Comparison():
            expression = replace(expression, left=parts[0], right=parts[1])
        case Logic():
            expression = replace(expression, parts=parts)
        case Call():
            expression = replace(expression, arguments=parts)
        case Property() | HasLabel() | Matched():
            expression = replace(expression, of=parts[0])
        case Between(edge):
            expression = replace(expression, edge=replace(edge, conditions=parts[2:]))
    return change(expression)


def renamed(expression: Expression, old: Variable, new: Variable) -> Expression:
    return rewritten(expression, lambda term: new if term == old else term)


def reads_clock(*expressions: Expression) -> bool:
    return NOW in terms(expressions)


def is_dynamic(*expressions: Expression) -> bool:
    """Its value can change while the nodes and edges that it names do not."""
    return any(isinstance(term, (Aggregate, Matched)) or term == NOW for term in terms(expressions))


def clock_sign(expression: Expression) -> int:
    """1 if now() is added into it, -1 if it is subtracted, and otherwise 0."""
    if isinstance(expression, Call) and expression.function in ("+", "-"):
        left, right = map(clock_sign, expression.arguments)
        return left + right if expression.function == "+" else left - right
    return int(expression == NOW)


def conjuncts(condition: Expression) -> list[Expression]:
    if isinstance(condition, Logic) and condition.operator == "AND":
        return [term for part in condition.parts for term in conjuncts(part)]
    return [condition]


def expressions_of(query: Query) -> list[Expression]:
    found = [term for part in query.all_parts for role in part.roles.values() for term in role.conditions]
    found += [condition for edge in query.all_edges for condition in edge.conditions]
    found += [condition for part in query.all_parts for condition in part.joins]
    found += [aggregate.argument for aggregate in query.aggregates if aggregate.argument is not None]
    return found + [value for values in query.returns.values() for value in values.values()]


def text_of(expression: Expression, own: str | None = None) -> str:
    """The properties of the variable `own` go without its name."""
    parts = [text_of(part, own) for part in operands(expression)]
    match expression:
        case Value(value):
            text = json.dumps(value, ensure_ascii=False)
            return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."
        case Variable(name, step):
            return f"{step}({name})" if step else name
        case Property(of):
            return expression.path if of == Variable(own or "") else f"{parts[0]}.{expression.path}"
        case HasLabel(_, label):
            return f"{parts[0]}:{label}"
        case Matched():
            return f"{parts[0]} is matched"
        case Aggregate() | Between():
            return expression.text
        case Logic("NOT", (Comparison("IS NULL"),)):
            return f"{parts[0].removesuffix('NULL')}NOT NULL"
        case Logic(operator):
            return f"NOT {parts[0]}" if operator == "NOT" else f"({f' {operator} '.join(parts)})"
        case Comparison(operator):
            return f"{parts[0]} IS NULL" if operator == "IS NULL" else f" {operator} ".join(parts)
        case Call(sign, (left, right)) if sign in _BINDING:
            first = f"({parts[0]})" if _binding(left) < _BINDING[sign] else parts[0]
            return f"{first} {sign} " + (f"({parts[1]})" if _binding(right) <= _BINDING[sign] else parts[1])
    listed = ", ".join(parts)
    return f"[{listed}]" if expression.function == "list" else f"{expression.function}({listed})"


def _binding(expression: Expression) -> int:
    return _BINDING.get(expression.function, 3) if isinstance(expression, Call) else 3
