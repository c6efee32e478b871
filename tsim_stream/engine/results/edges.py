"""The edges of a pattern's match graph, and their events."""

from typing import Any, Final, final

from mypy_extensions import i64

from ...events import Event
from ...graph.store import Graph
from ...packed import HEADER, NONE, IntList, Table
from ..routing.fitting import BySelections
from ..stages import Stage


@final
class Drawn:
    """A link or a path that puts edges in the match graph. If it goes `either_way`, that says how they
    run."""

    def __init__(self, roles: tuple[str, str], stage: Stage, either_way: BySelections | None) -> None:
        self.roles: Final = roles
        self.stage: Final = stage
        self.either_way: Final = either_way

    def has(self, src: i64, dst: i64) -> bool:
        ways = self.either_way
        if ways is None:
            return self.stage.joins(src, dst)
        return (ways.runs(src, dst, 0) and self.stage.joins(src, dst)) or (
            ways.runs(dst, src, 1) and self.stage.joins(dst, src)
        )

    def edges(self) -> list[tuple[int, int, tuple[str, str]]]:
        return self.running(self.stage.joined())

    def running(self, joined: list[tuple[int, int]]) -> list[tuple[int, int, tuple[str, str]]]:
        """The edges between these tails and heads, each with the roles of its src and dst."""
        ways = self.either_way
        forward = [
            (tail, head, self.roles) for tail, head in joined if ways is None or ways.runs(tail, head, 0)
        ]
        roles = (self.roles[1], self.roles[0])
        return forward + [
            (head, tail, roles) for tail, head in joined if ways is not None and ways.runs(tail, head, 1)
        ]


@final
class MatchEdges:
    def __init__(self, name: str, graph: Graph) -> None:
        self.drawn: Final[list[Drawn]] = []
        self.suspects: Final = IntList()  # where an edge may have come or gone: tail, head, tail, ...
        self._name: Final = name
        self._graph: Final = graph
        self._shown: Final = Table(HEADER)

    def publish(self, events: list[Event]) -> None:
        changed: list[tuple[bool, int, int]] = []
        goes_either_way = any(drawn.either_way is not None for drawn in self.drawn)
        while self.suspects.size:
            head = self.suspects.pop()
            tail = self.suspects.pop()
            if self._graph.undirected:
                self._look(min(tail, head), max(tail, head), changed)
            else:
                self._look(tail, head, changed)
            if goes_either_way:
                self._look(head, tail, changed)
        self._append(changed, events)

    def withdraw(self, events: list[Event]) -> None:
        shown = self._shown
        self._append([(False, shown.get(at), shown.get(at + 1)) for at in shown.records()], events)

    def _look(self, src: i64, dst: i64, changed: list[tuple[bool, int, int]]) -> None:
        record, is_there = self._shown.find(src, dst), False
        for drawn in self.drawn:
            is_there = is_there or drawn.has(src, dst) or (self._graph.undirected and drawn.has(dst, src))
        if is_there == (record != NONE):
            return
        if is_there:
            self._shown.insert(src, dst, HEADER)
        else:
            self._shown.delete(record, HEADER)
        changed.append((is_there, src, dst))

    def _append(self, changed: list[tuple[bool, int, int]], events: list[Event]) -> None:
        """Removals first. An undirected edge has one event, with its ends in id order."""
        graph, nodes = self._graph, self._graph.nodes
        keyed: list[tuple[bool, list[tuple[Any, int]]]] = []
        for added, src, dst in changed:
            ends: list[tuple[Any, int]] = [(nodes.sort_key(src), src), (nodes.sort_key(dst), dst)]
            keyed.append((added, sorted(ends) if graph.undirected else ends))
        keyed.sort()
        for added, ends in keyed:
            if graph.ghosts.has(ends[0][1]):
                continue
            event = Event(
                pattern=self._name,
                change="added" if added else "removed",
                src=nodes.ids[ends[0][1]],
                dst=nodes.ids[ends[1][1]],
                update=graph.position,
                ts=graph.clock,
            )
            events.append(event)
