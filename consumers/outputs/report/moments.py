"""One pattern's match graph at chosen moments, with the reasons for its nodes and the near misses."""

import json
import reprlib
from collections import deque
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import networkx as nx

from tsim_stream import Event, Matcher

from ..clock import shown_time
from ..terminal import edge_text

MAX_NODES = 200
MAX_EDGES = 600
_NEAR_MISSES = 8
_PROPERTIES = 20


class Moments:
    def __init__(self, matcher: Matcher, pattern: str) -> None:
        self._matcher, self._pattern = matcher, pattern
        self._arrivals: dict[tuple[str | None, str], None] = {}  # the matching pairs, oldest first
        self._moments: list[dict[str, Any]] = []
        self._cards: dict[str, int] = {}  # what is said of a node; most of it is the same at the next moment

    def note(self, event: Event) -> None:
        if event.change == "added":
            self._arrivals[event.role, event.node] = None
        else:
            del self._arrivals[event.role, event.node]

    def take(self) -> None:
        graph, stats = self._matcher.match_graph(self._pattern), self._matcher.stats
        cards = {card["id"]: card for card in islice(self._newest_first(graph), MAX_NODES)}
        places = {node: place for place, node in enumerate(cards)}
        edges = [(src, dst) for src in cards for dst in graph[src] if dst in places]
        if not graph.is_directed():
            edges = [(src, dst) for src, dst in edges if places[src] <= places[dst]]
        serving = {node: set(card["serving"]) for node, card in cards.items()}
        edges.sort(key=lambda edge: edge[1] not in serving[edge[0]] and edge[0] not in serving[edge[1]])
        misses = self._matcher.near_misses(self._pattern, limit=_NEAR_MISSES)
        self._moments.append(
            {
                "update": stats.updates,
                "ts": stats.clock,
                "time": "" if stats.clock is None else shown_time(stats.clock),
                "pairs": len(self._arrivals),
                "nodeCount": len(graph),
                "edgeCount": graph.number_of_edges(),
                "nodes": list(map(self._number, cards.values())),
                "edges": [(places[src], places[dst]) for src, dst in edges[:MAX_EDGES]],
                "misses": [
                    self._number({"id": miss.node, "role": miss.role, "lacks": str(miss).split("\n")[1:]})
                    for miss in misses
                ],
            }
        )

    def as_data(self) -> dict[str, Any]:
        return {"moments": self._moments, "cards": list(map(json.loads, self._cards))}

    def _newest_first(self, graph: "nx.Graph[Any]") -> Iterator[dict[str, Any]]:
        """Each match comes with the nodes that serve it, so that a cut leaves whole examples."""
        seen = set()
        for start in chain((node for _, node in reversed(self._arrivals)), graph):
            queue = deque([start])
            while queue:
                if (node := queue.popleft()) not in seen:
                    seen.add(node)
                    card = self._card(node, graph.nodes[node])
                    queue += card["serving"]
                    yield card

    def _card(self, node: str, data: dict[str, Any]) -> dict[str, Any]:
        reasons = {
            role: self._matcher.explain(self._pattern, role, node, depth=0).reasons for role in data["roles"]
        }
        serving = (
            other
            for own in reasons.values()
            for reason in own
            if reason.kind in ("served", "embedded")
            for other in reason.path[1:] or reason.nodes
        )
        edges = next((reason.edges for own in reasons.values() for reason in own if reason.edges), ())
        return {
            "id": node,
            "labels": data["labels"],
            "props": [
                f"{name}: {reprlib.repr(value)}" for name, value in islice(data["props"].items(), _PROPERTIES)
            ],
            "roles": [(role, [reason.text for reason in own]) for role, own in reasons.items()],
            "embedding": [(edge["src"], edge["dst"], edge_text(edge)) for edge in edges[:MAX_EDGES]],
            "serving": list(dict.fromkeys(islice(serving, MAX_NODES))),
        }

    def _number(self, card: dict[str, Any]) -> int:
        return self._cards.setdefault(json.dumps(card), len(self._cards))
