"""Keeps ghosts in step with their owners.

Invariant, between rounds: an owner knows which shards have a ghost of each of its nodes. Each such ghost has
the node's labels and properties, and of each shared stage its latest published state.

What it returns for the other shards is a list for each, by number.
"""

from typing import Any, Final, final

from mypy_extensions import i64

from ..engine.stages import Stage
from ..graph.ids import UNKNOWN
from ..graph.store import Graph
from ..packed import IntList
from ..stored.values import packed, packed_props, unpacked, unpacked_id, unpacked_props

_NEWS_AT_ONCE: Final[i64] = 50_000  # nodes of a stage, so that no exchange grows with the graph


@final
class Borders:
    def __init__(self, graph: Graph) -> None:
        self._graph: Final = graph
        self._nodes: Final = graph.nodes
        self._ghosts: Final = graph.ghosts
        self._haunted: Final[list[int]] = []  # by own node, a bit for each shard with a ghost of it
        self._fresh: Final = IntList()  # node, shard, ...: the ghosts that are new in this round
        self._asked: Final = IntList()  # likewise: those that have asked for their labels and properties
        self._lost: Final = IntList()  # our ghosts that have gone in this round

    def wishes(self) -> list[list[object]]:
        """For each ghost that the round has made, touched or lost: its id, and whether it is still here."""
        letters = self._letters()
        self._fresh.clear()
        self._lost.clear()
        for node in _distinct([self._graph.new_nodes, self._graph.touched_nodes]):
            if self._ghosts.has(node):
                is_here = self._graph.exists(node)
                letters[self._ghosts.owner(node)] += [packed(self._nodes.ids[node]), is_here]
                if not is_here:
                    self._lost.push(node)
        return letters

    def hear_wishes(self, shard: int, wishes: list[Any]) -> None:
        self._haunted.extend([0] * (len(self._nodes.ids) - len(self._haunted)))
        bit = 1 << shard
        for at in range(i64(0), len(wishes), 2):
            node = self._slot(wishes[at])
            if wishes[at + 1]:
                self._asked.push_two(node, shard)
                if not self._haunted[node] & bit:
                    self._fresh.push_two(node, shard)
                self._haunted[node] |= bit
            else:
                self._haunted[node] &= ~bit

    def details(self) -> list[list[object]]:
        """The id, labels and properties of each node that has changed, or was asked for."""
        letters, nodes = self._letters(), self._nodes
        wanted = {node: self._shards_of(node) for node in _distinct([self._graph.touched_nodes])}
        while self._asked.size:
            shard = int(self._asked.pop())
            node = self._asked.pop()
            wanted[node] = wanted.get(node, 0) | 1 << shard
        for own, shards in wanted.items():
            if shards:
                _post(
                    letters,
                    shards,
                    [packed(nodes.ids[own]), list(nodes.labels[own]), packed_props(nodes.props[own])],
                )
        return letters

    def hear_details(self, details: list[Any]) -> None:
        for at in range(i64(0), len(details), 3):
            self._graph.mirror(
                self._slot(details[at]), frozenset(details[at + 1]), unpacked_props(details[at + 2])
            )

    def greet(self, stage: Stage) -> list[list[object]]:
        """Once a round: forgets the stage's state at lost ghosts, and returns it for the new ones."""
        for at in range(self._lost.size):
            stage.adopt(self._lost.get(at), None)
        letters = self._letters()
        for at in range(i64(0), self._fresh.size, 2):
            state = stage.state_at(self._fresh.get(at))
            if state is not None:
                letters[self._fresh.get(at + 1)] += [
                    packed(self._nodes.ids[self._fresh.get(at)]),
                    packed(state),
                ]
        return letters

    def news(self, stage: Stage, letters: list[list[object]] | None) -> list[list[object]]:
        """The id and state of nodes that the stage has published. More may be left in its `news`."""
        letters, news = letters or self._letters(), stage.news
        told: set[int] = set()
        while news is not None and news.size and len(told) < _NEWS_AT_ONCE:
            node = news.pop()
            shards = self._shards_of(node)
            if shards and node not in told:
                told.add(node)
                _post(letters, shards, [packed(self._nodes.ids[node]), packed(stage.state_at(node))])
        return letters

    def hear_news(self, stage: Stage, news: list[Any]) -> None:
        for at in range(i64(0), len(news), 2):
            stage.adopt(self._slot(news[at]), unpacked(news[at + 1]))

    def _shards_of(self, node: i64) -> int:
        return self._haunted[node] if node < len(self._haunted) else 0

    def _slot(self, packed_id: object) -> i64:
        """Both shards have seen every edge between their nodes, and keep a node's slot to the round's end."""
        self._graph.guard.step(1)
        node = self._nodes.named(unpacked_id(packed_id))
        assert node != UNKNOWN
        return node

    def _letters(self) -> list[list[object]]:
        return [[] for _ in range(self._ghosts.shards)]


def _post(letters: list[list[object]], shards: int, items: list[object]) -> None:
    for letter in letters:
        if shards & 1:
            letter += items
        shards >>= 1


def _distinct(lists: list[IntList]) -> list[int]:
    return list(dict.fromkeys([int(nodes.get(at)) for nodes in lists for at in range(nodes.size)]))
