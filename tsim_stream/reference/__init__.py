"""Matching from scratch, written to be read. It shares the pattern parser with the engine, and no
graph or matching code, so that each can check the other."""

from collections.abc import Mapping
from typing import Any

from ..pattern import PatternSource, read_pattern
from ..updates import Update
from .graph import Graph
from .tsim import match_edges, tsim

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

    def __init__(self, patterns: Mapping[str, PatternSource]) -> None:
        self._patterns = {name: read_pattern(name, source) for name, source in patterns.items()}
        self._graph = Graph()

    def apply(self, update: Update) -> None:
        self._graph.apply(update)

    def result(self, pattern: str) -> tuple[dict[str, set[Any]], set[tuple[Any, Any]]]:
        """The nodes that match each reported role, and the edges of the match graph."""
        query = self._patterns[pattern]
        sim = tsim(query, self._graph.data)
        return {role: sim[role] for role in query.returns}, match_edges(query, self._graph.data, sim)

    def copy(self) -> "Reference":
        twin = Reference({})
        twin._patterns = dict(self._patterns)
        twin._graph = self._graph.copy()
        return twin
