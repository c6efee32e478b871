"""Reads conditions as differences, x - y <= c, and closes a system of them."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple, TypeVar

from ...pattern.expressions import found_in
from ...pattern.model import Between, Call, Comparison, Expression, Value, Variable

_MOST_CLOSED = 60  # values; the closure takes the cube of their number

Name = TypeVar("Name", bound=Hashable)


class Slack(NamedTuple):
    """How far one value may be above another. Of two, the lesser is the tighter."""

    amount: float = 0.0
    scale: float = 0.0
    """The size of the constants that went into the amount."""
    may_be_equal: bool = True

    def then(self, other: "Slack") -> "Slack":
        may_be_equal = self.may_be_equal and other.may_be_equal
        return Slack(self.amount + other.amount, self.scale + other.scale, may_be_equal)


class Difference(NamedTuple):
    """Each side is about one variable."""

    left: Expression
    right: Expression
    slack: Slack


def variable_of(side: Expression) -> Variable:
    return found_in([side], Variable)[0]


def equality(condition: Expression) -> list[Difference]:
    """If it says that values of two variables are equal."""
    match condition:
        case Comparison("=", left, right) if _are_sides(left, right):
            return [Difference(left, right, Slack()), Difference(right, left, Slack())]
    return []


def differences(condition: Expression) -> list[Difference]:
    """Those that follow from it, if the values are numbers. Plain equality says more than that."""
    if not isinstance(condition, Comparison) or equality(condition):
        return []
    sign, left, right = condition.operator, condition.left, condition.right
    if sign == "=":
        return [*_at_most(left, right, True), *_at_most(right, left, True)]
    if sign in (">", ">="):
        left, right = right, left
    return _at_most(left, right, "=" in sign) if sign in ("<", "<=", ">", ">=") else []


def closed(given: list[tuple[Name, Name, Slack]]) -> dict[tuple[Name, Name], Slack]:
    """The tightest slack between each two values that a chain joins, by Floyd and Warshall."""
    above: dict[Name, dict[Name, Slack]] = {name: {} for *ends, _ in given for name in ends}
    below: dict[Name, dict[Name, None]] = {name: {} for name in above}

    def tighten(left: Name, right: Name, slack: Slack) -> None:
        if left != right:
            above[left][right], below[right][left] = min(slack, above[left].get(right, slack)), None

    for difference in given:
        tighten(*difference)
    for middle in above:
        if len(above[middle]) + len(below[middle]) <= _MOST_CLOSED:
            for left in list(below[middle]):
                for right, slack in list(above[middle].items()):
                    tighten(left, right, above[left][middle].then(slack))
    return {(left, right): slack for left, own in above.items() for right, slack in own.items()}


def _at_most(left: Expression, right: Expression, may_be_equal: bool) -> list[Difference]:
    terms = [*_summands(left, 1), *_summands(right, -1)]
    numbers = [sign * number for sign, term in terms if (number := _number(term)) is not None]
    slack = Slack(-float(sum(numbers)), float(sum(map(abs, numbers))), may_be_equal)
    match sorted([(sign, term) for sign, term in terms if _number(term) is None], key=lambda own: own[0]):
        case [(-1, less), (1, more)] if _are_sides(more, less):
            return [Difference(more, less, slack)]
        case [(1, Call("abs", (Call("-", (one, other)),)))] if _are_sides(one, other):
            return [Difference(one, other, slack), Difference(other, one, slack)]
        case [(sign, Call("/", (dividend, divisor)))] if (unit := _number(divisor) or 0) > 0:
            limit = Value((slack.amount + 1 + slack.scale * 1e-9) * unit)  # a whole quotient is cut off
            return _at_most(dividend if sign > 0 else Call("-", (Value(0), dividend)), limit, True)
    return []


def _summands(expression: Expression, sign: int) -> Iterator[tuple[int, Expression]]:
    if isinstance(expression, Call) and expression.function in ("+", "-"):
        yield from _summands(expression.arguments[0], sign)
        yield from _summands(expression.arguments[1], sign if expression.function == "+" else -sign)
    else:
        yield sign, expression


def _number(expression: Expression) -> float | None:
    """Such as 7200, or 2 * 3600."""
    match expression:
        case Value(value) if type(value) in (int, float) and abs(value) < 1e100:
            return float(value)
        case Call("*", (left, right)) if (one := _number(left)) and (other := _number(right)):
            return one * other if abs(one * other) < 1e100 else None
    return None


def _are_sides(*sides: Expression) -> bool:
    named = [found_in([side], Variable) for side in sides]
    return (
        all(len(own) == 1 for own in named)
        and named[0] != named[1]
        and not any(isinstance(side, Variable) or found_in([side], Between) for side in sides)
    )
