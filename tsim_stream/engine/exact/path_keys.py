"""What the conditions leave of the keys along a path."""

import math
from typing import Final, final

from mypy_extensions import i64

from ...expressions.keys import is_plain
from ...packed import OUT
from .distances import Distances
from .order import Order
from .ranges import Quantity


@final
class Keys:
    """Those of a path's edges, as quantities: the first, any one, and the last."""

    def __init__(self, head: Quantity, each: Quantity, last: Quantity) -> None:
        self.head: Final = head
        self.each: Final = each
        self.last: Final = last

    def first(self, side: i64) -> Quantity:
        return self.head if side == OUT else self.last

    def work_out(self) -> None:
        self.head.work_out()
        self.each.work_out()
        self.last.work_out()

    def suppose(self, side: i64, key: float) -> None:
        """Works out what a first edge with this key leaves of the others."""
        first = self.first(side)
        least, most = first.least, first.most
        if is_plain(key):
            first.assume(key, key)
        self.work_out()
        first.assume(least, most)

    def have_a_span(self) -> bool:
        """The first and the last are never far apart."""
        return any(own.other is self.last and own.above and own.below for own in self.head.relations)

    def assume_around(self, order: Order, time: float) -> None:
        """That one of the edges has this time."""
        key, rises = order.signed(time, OUT), order.signed(1.0, OUT) > 0.0
        (self.head if rises else self.last).assume(-math.inf, key)
        (self.last if rises else self.head).assume(key, math.inf)
        self.each.work_out()

    def forget(self) -> None:
        self.head.forget()
        self.last.forget()

    def confine(self, distances: Distances) -> None:
        """They have just started from an end of the path."""
        first = self.first(distances.side)
        distances.confine(self.each.low, self.each.high)
        distances.confine_the_first(first.low, first.high)

    def blame(self) -> i64:
        return self.head.blame | self.each.blame | self.last.blame
