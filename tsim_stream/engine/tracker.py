"""Follows one pattern: has its stages settle each round, and says what changed."""

from typing import Final, final

from mypy_extensions import i64

from ..events import Event
from ..graph.store import Graph
from .exact.budget import OverBudget
from .results.edges import MatchEdges
from .results.result import Detail, Result, Source
from .stages import Owner, Stage


@final
class Tracker(Owner):
    def __init__(
        self, name: str, order: i64, graph: Graph, detail: Detail, overruns: list["Tracker"]
    ) -> None:
        """It joins `overruns` if a round's search is cut short, and is then good only for `withdraw`."""
        super().__init__(order)
        self.name: Final = name
        self.graph: Final = graph
        self.detail: Final = detail
        self.stages: Final[list[Stage]] = []
        self.edges: Final = MatchEdges(name, graph)
        self.result = Result(name, [], graph, detail, False)
        self._overruns: Final = overruns

    def report(self, sources: list[Source], searches: bool) -> None:
        self.result = Result(self.name, sources, self.graph, self.detail, searches)

    def read_ahead(self) -> None:
        for stage in self.stages:
            stage.read_ahead()
        self.awake = False

    def finish_round(self, events: list[Event]) -> None:
        try:
            for stage in self.stages:
                stage.settle()
        except OverBudget:
            self._overruns.append(self)
            return
        self.publish(events)
        self.end_round()

    def publish(self, events: list[Event]) -> None:
        """The events of pairs come before those of edges."""
        self.result.publish(events)
        if self.edges.suspects.size:
            self.edges.publish(events)

    def end_round(self) -> None:
        for stage in self.stages:
            stage.end_round()
        self.awake = False

    def withdraw(self, events: list[Event]) -> None:
        self.result.withdraw(events)
        self.edges.withdraw(events)
