"""What the user has been shown of one pattern's pairs, and the events that bring it up to date."""

import copy
from typing import Any, Final, final

from msgspec.structs import replace
from mypy_extensions import i64

from ...events import Event
from ...expressions.terms import OfNode
from ...graph.store import Graph
from ...packed import NONE
from ..exact.exact import Exact
from ..simulation.pairs import GHOST, SHOWN
from ..simulation.part import Part
from ..simulation.roles import Role
from .embedding import Embedding
from .serving import witness


@final
class Detail:
    """What events say beyond the pairs."""

    def __init__(self, edges: bool, witness: bool) -> None:
        self.edges: Final = edges
        self.witness: Final = witness


@final
class Source:
    """A reported role, in one side of a UNION."""

    def __init__(self, part: Part, role: Role, values: dict[str, OfNode], named: frozenset[str]) -> None:
        self.named: Final = named  # the roles and edges that an embedding lists
        self.part: Final = part
        self.role: Final = role
        self.values: Final = values
        self.place: i64 = 0  # of its name, among those reported
        part.members(role)


@final
class Result:
    def __init__(
        self, name: str, sources: list[Source], graph: Graph, detail: Detail, may_stop: bool
    ) -> None:
        """If a round `may_stop` halfway, the pairs' flags cannot say what has been shown."""
        self._may_stop: Final = may_stop
        self.names: Final = list(dict.fromkeys([source.role.name for source in sources]))
        self.sources: Final = [
            [source for source in sources if source.role.name == own] for own in self.names
        ]
        self._name: Final = name
        self._graph: Final = graph
        self._detail: Final = detail
        self._parts: Final = list(dict.fromkeys([source.part for source in sources]))
        self._by_role: Final = {source.role: source for source in sources}
        self._shown: Final[set[tuple[int, int]]] = set()  # (place, node), where the flags will not do
        for source in sources:
            source.place = self.names.index(source.role.name)

    def publish(self, events: list[Event]) -> None:
        """Appends the round's net events: removals first; then by role and id."""
        changes: list[tuple[bool, int, int, Any, int]] | None = None
        for part in self._parts:
            flipped, pairs = part.standing.flipped, part.fixpoint.pairs
            for at in range(flipped.size):
                pair = flipped.get(at)
                source, shown = self._by_role.get(part.fixpoint.role_of(pair)), pairs.has(pair, SHOWN)
                if (
                    source is not None
                    and not pairs.has(pair, GHOST)
                    and self._is_news(source.place, pairs.node(pair), shown)
                ):
                    changes = changes or []
                    changes.append(self._key(shown, source.place, pairs.node(pair)))
        if changes is not None:
            self._append(changes, events)

    def withdraw(self, events: list[Event]) -> None:
        """Appends a removal for everything that has been shown."""
        self._append(
            [
                self._key(False, place, node)
                for place in range(len(self.names))
                for node in self._nodes(place)
            ],
            events,
        )

    def matches(self) -> dict[str, set[Any]]:
        ids = self._graph.nodes.ids
        return {name: {ids[node] for node in self._nodes(place)} for place, name in enumerate(self.names)}

    def source_of(self, place: i64, node: i64) -> Source | None:
        """The first that has the node."""
        for source in self.sources[place]:
            if source.part.result_pair(source.role.index, node) != NONE:
                return source
        return None

    def _nodes(self, place: int) -> set[int]:
        if self._may_stop:
            return {node for own, node in self._shown if own == place}
        found: set[int] = set()
        for source in self.sources[place]:
            pairs = source.part.fixpoint.pairs
            for pair in pairs.records():
                if (
                    pairs.role(pair) == source.role.index
                    and pairs.has(pair, SHOWN)
                    and not pairs.has(pair, GHOST)
                ):
                    found.add(pairs.node(pair))
        return found

    def _is_news(self, place: i64, node: i64, shown: bool) -> bool:
        if len(self.sources[place]) == 1 and not self._may_stop:
            return True
        key = (int(place), int(node))
        if shown == (key in self._shown) or shown != (self.source_of(place, node) is not None):
            return False
        self._shown.symmetric_difference_update([key])
        return True

    def _key(self, added: bool, place: int, node: int) -> tuple[bool, int, int, Any, int]:
        kind, value = self._graph.nodes.sort_key(node)
        return added, place, kind, value, node

    def _append(self, changes: list[tuple[bool, int, int, Any, int]], events: list[Event]) -> None:
        graph = self._graph
        changes.sort()
        for added, place, _, _, node in changes:
            graph.guard.step(1)
            has_more = added and (
                self._detail.witness or any(source.values for source in self.sources[place])
            )
            source = self.source_of(place, node) if has_more else None
            event = Event(
                pattern=self._name,
                change="added" if added else "removed",
                role=self.names[place],
                node=graph.nodes.ids[node],
                update=graph.position,
                ts=graph.clock,
                values=_values(source, node) if source is not None and source.values else None,
            )
            events.append(
                self._witnessed(event, source, node) if source is not None and self._detail.witness else event
            )

    def _witnessed(self, event: Event, source: Source, node: i64) -> Event:
        pair, exact = source.part.result_pair(source.role.index, node), source.part.standing.confirmation
        if not isinstance(exact, Exact):
            return replace(event, witness=witness(pair, source.part, self._graph))
        embedding = Embedding(exact.shape, exact.witnesses[pair], self._graph)
        return replace(
            event, witness=embedding.witness(source.role, node), embedding=embedding.named(source.named)
        )


def _values(source: Source, node: i64) -> dict[str, Any]:
    values = {name: formula.at(node) for name, formula in source.values.items()}
    return {
        name: copy.deepcopy(value) if isinstance(value, (list, dict)) else value
        for name, value in values.items()
    }
