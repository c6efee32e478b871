"""How near the steps of a path bring one node to another."""

import math
from typing import Final, final

from mypy_extensions import i64

from ...packed import OUT, IntList
from .budget import Budget
from .order import ANY_TIME, Order
from .steps import GAP
from .visited import Visited

FAR: Final[i64] = 1 << 20


@final
class Distances:
    """The walks from one node, a layer at a time: for each node reached, the fewest hops and the earliest
    arrival. Against the arrows, that is the latest departure.

    Walks may repeat nodes, and no condition but the order is asked. So what is not here has no path.
    """

    def __init__(self, order: Order, budget: Budget) -> None:
        self.seen: Final = Visited()
        self.side: i64 = OUT
        self.radius: i64 = 0
        self.cost: i64 = 0  # of the next layer, roughly
        self.is_done = False
        self._order: Final = order
        self._steps: Final = order.steps
        self._budget: Final = budget
        self._limit: i64 = 0
        self._since = ANY_TIME  # of any step
        self._until = math.inf
        self._first_since = ANY_TIME
        self._horizon = math.inf  # of the next layer
        self._rim = IntList()  # the numbers of the nodes whose hops or time the last layer improved
        self._next_rim = IntList()
        self._paid_until: i64 = 0

    def start(self, origin: i64, side: i64, time: float, limit: i64) -> None:
        """It has come to the origin at that time, if it is a number."""
        self.seen.clear()
        self.seen.add(origin, 0, time if time == time else ANY_TIME)
        self._rim.clear()
        self._rim.push(0)
        self.side, self.radius, self._limit, self.is_done = side, 0, limit, limit <= 0
        self._since, self._until, self._horizon = ANY_TIME, math.inf, self._order.before(time)
        self._first_since = ANY_TIME
        self.cost, self._paid_until = self._steps.count(origin, side), self._budget.steps
        if self._order.is_ordered and time == time:
            self.cost = self._order.seek(origin, side, self._order.after(time), self._horizon)

    def confine(self, least: float, most: float) -> None:
        """To the steps with these keys."""
        self._since = self._order.since(least, most, self.side)
        self._until = self._order.until(least, most, self.side)

    def confine_the_first(self, least: float, most: float) -> None:
        self._horizon = self._order.until(least, most, self.side)
        origin, since = self.seen.nodes.get(0), self._order.since(least, most, self.side)
        self.cost = self._order.seek(origin, self.side, since, self._horizon)
        self._first_since = since

    def avoid(self, node: i64) -> None:
        if self.seen.number(node) < 0:
            self.seen.add(node, FAR, ANY_TIME)

    def hops(self, node: i64) -> i64:
        number = self.seen.number(node)
        return FAR if number < 0 else self.seen.counts.get(number)

    def has(self, node: i64, time: float, hops: i64) -> bool:
        """A walk that comes to the node from the other side, at that time, can go on to the origin in so
        many."""
        number = self.seen.number(node)
        if number < 0 or self.seen.counts.get(number) > hops:
            return False
        return -self.seen.times.get(number) >= self._order.after(time)

    def may_have(self, node: i64, time: float, hops: i64) -> bool:
        return (hops > self.radius and not self.is_done) or self.has(node, time, hops)

    def keep_pace(self) -> None:
        """Grows once the rest of the search has cost as much as that would."""
        if not self.is_done and self._budget.steps - self._paid_until >= self.cost:
            self.grow(None)
            self._paid_until = self._budget.steps

    def grow(self, within: "Distances | None") -> None:
        """Perhaps only through the nodes from which the limit still lets a walk come to another origin."""
        order, steps, seen, side = self._order, self._steps, self.seen, self.side
        inner, rim = self._rim, self._next_rim
        self._rim, self._next_rim, self.cost = rim, inner, 0
        rim.clear()
        known, left = seen.nodes.size, self._limit - self.radius
        since = max(self._since, self._first_since) if self.radius == 0 else self._since
        until = min(self._until, self._horizon)
        self._horizon = order.before(self._horizon)
        self.radius += 1
        for at in range(inner.size):
            node, arrival = seen.nodes.get(inner.get(at)), seen.times.get(inner.get(at))
            if within is not None and within.hops(node) > left:
                continue
            self._budget.spend_many(order.seek(node, side, max(since, order.after(arrival)), until) + 1)
            for step in range(steps.start, steps.stop):
                far = steps.beyond(step)
                if far != GAP and (within is None or within.hops(far) < left):
                    time = order.time(step, side)
                    self._reach(far, time if time == time else ANY_TIME, known)
        self.is_done = rim.size == 0 or self.radius == self._limit
        for at in range(0 if self.is_done else rim.size):  # apart, so that the reads overlap
            self.cost += steps.count(seen.nodes.get(rim.get(at)), side) + 1

    def _reach(self, node: i64, time: float, known: i64) -> None:
        seen = self.seen
        number = seen.number(node)
        if number < 0:
            number = seen.nodes.size
            seen.add(node, self.radius, time)
        elif time < seen.times.get(number):
            seen.times.put(number, time)
            if number >= known:
                return
        else:
            return
        self._rim.push(number)


def grow_the_cheaper(one: Distances, other: Distances) -> None:
    (one if other.is_done or (one.cost <= other.cost and not one.is_done) else other).grow(None)
