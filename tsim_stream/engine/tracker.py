"""Follows one pattern: has its stages settle each round, and says what changed."""

from typing import Final, final

from mypy_extensions import i64

from ..events import Event
from ..graph.store import Graph
from .results.edges import MatchEdges
from .results.result import Detail, Result, Source
from .stages import Owner, Stage


@final
class Tracker(Owner):
    def __init__(self, name: str, order: i64, graph: Graph, detail: Detail) -> None:
        super().__init__(order)
        self.name: Final = name
        self.graph: Final = graph
        self.detail: Final = detail
        self.stages: Final[list[Stage]] = []
        self.edges: Final = MatchEdges(name, graph)
        self.result = Result(name, [], graph, detail)

    def report(self, sources: list[Source]) -> None:
        self.result = Result(self.name, sources, self.graph, self.detail)

    def read_ahead(self) -> None:
        for stage in self.stages:
            stage.read_ahead()
        self.awake = False

    def finish_round(self, events: list[Event]) -> None:
        """The events of pairs come before those of edges."""
        for stage in self.stages:
            stage.settle()
        self.result.publish(events)
        if self.edges.suspects.size:
            self.edges.publish(events)
        for stage in self.stages:
            stage.end_round()
        self.awake = False

    def withdraw(self, events: list[Event]) -> None:
        self.result.withdraw(events)
        self.edges.withdraw(events)
