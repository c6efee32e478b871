"""Values as floats by which edges can be sorted. A key only rules out: what it leaves is still tested."""

import math
from typing import Any, Final, final

from .comparing import NUMBER, kind_of, timeless
from .terms import Binding, Term

NULL_KEY: Final = -math.inf
"""Of null, for which no comparison holds."""
ODD_KEY: Final = math.inf
"""Of any other value that is no plain number. It rules out nothing."""
EXACT_KEYS: Final = float(1 << 53)
"""Below this size, different numbers have different keys."""


@final
class Key:
    def __init__(self, term: Term, binding: Binding, for_equality: bool) -> None:
        """Keys have the order of their values. Those `for_equality` are only equal where their values are."""
        self.binding: Final = binding
        self.for_equality: Final = for_equality
        self._term: Final = term

    def value(self) -> float:
        number = self._term.number()
        if abs(number) < 1e300:
            return number
        value: Any = timeless(self._term.value())
        if value is None:
            return NULL_KEY
        is_number = kind_of(value) == NUMBER and abs(value) < 1e300
        if self.for_equality:
            return float(value) if is_number else float(hash(value) >> 12) if isinstance(value, str) else 0.0
        return float(value) if is_number and isinstance(value, (int, float)) else ODD_KEY


def is_plain(key: float) -> bool:
    return abs(key) < ODD_KEY
