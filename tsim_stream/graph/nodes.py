"""The nodes: what is known of each, by slot."""

from collections.abc import Set
from typing import Any, Final, final
from uuid import UUID

from mypy_extensions import i64

from ..packed import Cells
from .ids import IdIndex, id_code, record_of

NO_LABELS: Final[frozenset[str]] = frozenset()
_MAX_SHARED_LABEL_SETS: Final = 4096
_MAX_SHARED_LABELS: Final = 16

# What every edge update needs of its ends lies beside the id's code, and comes in the same cache line.
_DEGREE: Final = 3
_PROFILE: Final = 4


@final
class Nodes(IdIndex):
    def __init__(self) -> None:
        super().__init__()
        self.labels: Final[list[Set[str]]] = []
        self.props: Final[list[dict[str, object] | None]] = []
        self._declared: Final = Cells(0)
        self._label_sets: Final[dict[frozenset[str], frozenset[str]]] = {}

    def named(self, node_id: object) -> i64:
        return self.slot(node_id, id_code(node_id))

    def create(self, node_id: object, code: i64) -> i64:
        node = self.enter(node_id, code)
        if node == len(self.labels):
            self.labels.append(NO_LABELS)
            self.props.append(None)
            self._declared.reserve(node + 1)
        return node

    def degree(self, node: i64) -> i64:
        """Its arcs, in and out."""
        return self.get(record_of(node) + _DEGREE)

    def count_arcs(self, node: i64, by: i64) -> i64:
        return self.bump(record_of(node) + _DEGREE, by)

    def profile(self, node: i64) -> i64:
        """A number that is the engine's to set. It starts at 0."""
        return self.get(record_of(node) + _PROFILE)

    def set_profile(self, node: i64, profile: i64) -> None:
        self.put(record_of(node) + _PROFILE, profile)

    def is_declared(self, node: i64) -> bool:
        return self._declared.get(node) != 0

    def declare(self, node: i64) -> None:
        self._declared.put(node, 1)

    def forget(self, node: i64) -> None:
        self._declared.put(node, 0)
        self.labels[node] = NO_LABELS
        self.props[node] = None

    def set_labels(self, node: i64, labels: frozenset[str]) -> None:
        """Nodes with the same few labels share a frozenset. One with many has a set of its own."""
        if len(labels) > _MAX_SHARED_LABELS:
            self.labels[node] = set(labels)
            return
        if len(self._label_sets) > _MAX_SHARED_LABEL_SETS:
            self._label_sets.clear()
        self.labels[node] = self._label_sets.setdefault(labels, labels)

    def change_labels(self, node: i64, lost: frozenset[str], gained: frozenset[str]) -> None:
        own = self.labels[node]
        if isinstance(own, set):
            own.difference_update(lost)
            own.update(gained)
        else:
            self.set_labels(node, frozenset(own) - lost | gained)

    def sort_key(self, node: i64) -> tuple[int, Any]:
        """Orders ids by value where they have an order, and otherwise by slot; never by hash."""
        return id_order(self.ids[node], node)

    def in_id_order(self, nodes: list[int]) -> list[int]:
        keyed: list[tuple[Any, int]] = [(self.sort_key(node), node) for node in nodes]
        keyed.sort()
        return [node for _, node in keyed]


def id_order(node_id: object, slot: int) -> tuple[int, Any]:
    if isinstance(node_id, str):
        return 1, node_id
    if isinstance(node_id, (int, float)):
        return 0, node_id
    if isinstance(node_id, tuple):
        return 2, [id_order(part, slot) for part in node_id]
    if hasattr(node_id, "as_integer_ratio"):  # a Decimal or a Fraction
        return 0, node_id
    if isinstance(node_id, UUID):
        return 3, str(node_id)
    return 4, slot
