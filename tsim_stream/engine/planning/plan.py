"""One pattern, built."""

from ...expressions.terms import Faults
from ...pattern.model import Pattern
from ..routing.router import Router, Subscription
from ..tracker import Tracker
from ..work import Work
from .query import Home, QueryPlan
from .wiring import Wiring


class Plan:
    def __init__(self, pattern: Pattern, tracker: Tracker, router: Router, work: Work) -> None:
        """Gives the tracker its stages. They run once the router has the subscription."""
        self.pattern, self.tracker = pattern, tracker
        self.name, self.graph = tracker.name, tracker.graph
        self.faults = Faults()
        self.was_drawn = False  # its match graph has been asked for
        self.subscription = Subscription(tracker)
        self.queries = [
            QueryPlan(query, Wiring(tracker, self.subscription, self.faults, router, work))
            for query in pattern.queries
        ]
        tracker.report([source for query in self.queries for source in query.sources()], pattern.searches)

    @property
    def roles(self) -> list[str]:
        return list(dict.fromkeys(name for query in self.queries for name in query.homes))

    def homes(self, role: str) -> list[tuple[QueryPlan, Home]]:
        """In the sides of a UNION that report the role, or else in those that have it."""
        having = [query for query in self.queries if role in query.homes]
        reporting = [query for query in having if role in query.query.returns]
        return [(query, query.homes[role]) for query in reporting or having]
