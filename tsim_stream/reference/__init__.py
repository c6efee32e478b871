"""Matching from scratch, written to be read. It shares the parsers of patterns and times with the
engine, and no graph or matching code, so that each can check the other."""

from collections.abc import Mapping
from typing import Any

from ..pattern import PatternSource, read_pattern
from ..times import to_span
from ..updates import AnyUpdate, Span, Timestamp
from .answer import Answer
from .graph import Graph

__all__ = ["Reference"]


class Reference:
    """Keeps a graph, and computes a pattern's result anew whenever asked.

    It trusts its updates: give it only those that a `Matcher` accepts.

    >>> from tsim_stream import AddEdge
    >>> reference = Reference({"pair": "MATCH (a:A)-->(b:B) RETURN a"})
    >>> reference.apply(AddEdge("x", "y", src_label="A", dst_label="B"))
    >>> reference.result("pair")
    ({'a': {'x'}}, {('x', 'y')})
    """

    def __init__(
        self,
        patterns: Mapping[str, PatternSource],
        *,
        undirected: bool = False,
        window: Span | None = None,
        params: Mapping[str, Any] | None = None,
    ) -> None:
        self._patterns = {name: read_pattern(name, source, params) for name, source in patterns.items()}
        self._graph = Graph(undirected, None if window is None else to_span(window, "the window"))

    def apply(self, update: AnyUpdate) -> None:
        self._graph.apply(update)

    def advance(self, ts: Timestamp) -> None:
        self._graph.advance(ts)

    def result(self, pattern: str) -> tuple[dict[str, set[Any]], set[tuple[Any, Any]]]:
        """Each reported role's nodes, and the match graph's edges: undirected ones both ways round."""
        matches: dict[str, set[Any]] = {role: set() for role in self._patterns[pattern].returns}
        edges: set[tuple[Any, Any]] = set()
        for query in self._patterns[pattern].queries:
            answer = Answer(query, self._graph)
            edges |= answer.edges
            for role in query.returns:
                matches[role] |= answer.matches[role]
        if not self._graph.data.is_directed():
            edges |= {(dst, src) for src, dst in edges}
        return matches, edges

    def copy(self) -> "Reference":
        twin = Reference({})
        twin._patterns = dict(self._patterns)
        twin._graph = self._graph.copy()
        return twin
