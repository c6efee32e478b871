"""What the choices made so far leave of a value that is yet to be chosen.

Conditions of the form x <= y + c are a system of differences, which the plan has closed. So each value that
is known gives a range to every other that a chain of them leads to.
"""

import math
from typing import Final, final

from mypy_extensions import i64

from ...expressions.keys import EXACT_KEYS, NULL_KEY, Key, is_plain
from .choices import Task
from .steps import Steps

_ROUNDING: Final = 2.0**-40  # more than that of any chain of sums
_FEW: Final = 8


@final
class Offset:
    """One value is at most so much more than another."""

    def __init__(self, amount: float, scale: float, may_be_equal: bool) -> None:
        """`scale` is the size of the constants that went into the amount. Without any, nothing is rounded."""
        self.amount: Final = amount
        self.scale: Final = scale
        self.may_be_equal: Final = may_be_equal

    def most(self, other: float) -> float:
        """The greatest key of the one value, given that of the other."""
        if self.scale != 0.0:
            return other + self.amount + (abs(other) + self.scale) * _ROUNDING
        if not self.may_be_equal and abs(other) < EXACT_KEYS:
            return other - max(abs(other) * 1.2e-16, 5e-324)  # the float just before it
        return other

    def least(self, one: float) -> float:
        """The least key of the other value, given that of the one."""
        return -self.most(-one)


@final
class Quantity:
    """A value that conditions compare with those of other variables."""

    def __init__(self, key: Key, choice: Task | None) -> None:
        """It is known once the `choice` is made. Without one it never is."""
        self.key: Final = key
        self.relations: Final[list[Relation]] = []
        self.blame: i64 = 0  # of its range
        self.least = -math.inf  # as far as the search at hand assumes
        self.most = math.inf
        self.low = -math.inf  # as last worked out
        self.high = math.inf
        self._choice: Final = choice

    def is_known(self) -> bool:
        return self._choice is not None and self._choice.is_made

    def relate(self, relation: "Relation") -> None:
        self.relations.append(relation)
        self.blame |= 0 if relation.other._choice is None else relation.other._choice.bit

    def assume(self, least: float, most: float) -> None:
        self.least, self.most = least, most

    def forget(self) -> None:
        self.assume(-math.inf, math.inf)

    def work_out(self) -> None:
        low, high = self.least, self.most
        for relation in self.relations:
            other = relation.other
            least, most = other.least, other.most
            if other.is_known():
                least = most = other.key.value()
                if least == NULL_KEY:
                    low, high = math.inf, -math.inf
            if relation.above is not None and is_plain(most):
                high = min(high, relation.above.most(most))
            if relation.below is not None and is_plain(least):
                low = max(low, relation.below.least(least))
        self.low, self.high = low, high


@final
class Relation:
    """How far a quantity may be above another, and how far below it."""

    def __init__(self, other: Quantity, above: Offset | None, below: Offset | None) -> None:
        self.other: Final = other
        self.above: Final = above
        self.below: Final = below


@final
class Index:
    """A pattern edge's steps, in the order of one of its quantities or of none."""

    def __init__(self, steps: Steps, quantity: Quantity | None) -> None:
        self.steps: Final = steps
        self.quantity: Final = quantity

    def seek(self, node: i64, side: i64) -> i64:
        """A few values are compared and not looked up, so that a text beside a number draws its warning."""
        quantity, size = self.quantity, self.steps.seek_all(node, side)
        if quantity is None or size <= (_FEW if quantity.key.for_equality else 0):
            return size
        quantity.work_out()
        return self.steps.seek(node, side, quantity.low, quantity.high)
