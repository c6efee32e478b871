"""Edges with their details, and bundles of parallel ones."""

from typing import Any, Final, final

from mypy_extensions import i64

from .conditions import Test


@final
class Edge:
    def __init__(
        self, src: i64, dst: i64, type: str | None, props: dict[str, object] | None, id: object
    ) -> None:
        self.src = src
        self.dst = dst
        self.type = type
        self.props = props
        self.id = id
        self.flipped = False  # an undirected edge that was given from dst to src
        self.ts: Any = None  # kept only under a window; None never expires
        self.entry: Any = None  # its place in the window's order

    def repeats(self, other: "Edge") -> bool:
        """Equal in all but time."""
        if self.src != other.src or self.dst != other.dst or self.type != other.type:
            return False
        return bool(_freeze(self.props or {}) == _freeze(other.props or {}))

    def renew(self, ts: Any) -> None:
        """Keeps the later time."""
        if self.ts is not None and (ts is None or ts > self.ts):
            self.ts = ts

    def key(self) -> object:
        """Tells this edge from the others of its type between the same ends."""
        if self.id is not None:
            return (self.id,)
        return _freeze(self.props) if self.props else None


def _freeze(value: object) -> object:
    """A hashable stand-in, under which true is not 1 and NaN is NaN."""
    if isinstance(value, bool):
        return bool, value
    if isinstance(value, float) and value != value:
        return float, None
    if isinstance(value, list):
        return list, tuple([_freeze(item) for item in value])
    if isinstance(value, dict):
        return frozenset([(key, _freeze(item)) for key, item in value.items()])
    return value


@final
class EdgeTest:
    """What one pattern edge asks of a data edge."""

    def __init__(self, types: frozenset[str], test: Test | None) -> None:
        self._types: Final = types
        self.test: Final = test

    def passes(self, edge: Edge) -> bool:
        if self._types and edge.type not in self._types:
            return False
        return self.test is None or self.test.holds(edge.props) is True


@final
class Bundle:
    """The parallel edges from one node to another. No operation reads more edges than it changes,
    except the first use of a test."""

    def __init__(self) -> None:
        self.size: i64 = 0
        self._by_type: Final[dict[str | None, dict[object, Edge]]] = {}
        self._passing: Final[dict[EdgeTest, int]] = {}

    def add(self, edge: Edge) -> Edge | None:
        """Adds the edge, unless an identical one is there: then returns that one."""
        same_type = self._by_type.setdefault(edge.type, {})
        key = edge.key()
        twin = same_type.get(key)
        if twin is None:
            same_type[key] = edge
            self._count(edge, 1)
        return twin

    def remove(self, edge: Edge) -> None:
        same_type = self._by_type[edge.type]
        del same_type[edge.key()]
        if not same_type:
            del self._by_type[edge.type]
        self._count(edge, -1)

    def edges(self, type: str | None) -> list[Edge]:
        """Those of one type, or all for None."""
        if type is not None:
            return list(self._by_type.get(type, {}).values())
        return [edge for same_type in self._by_type.values() for edge in same_type.values()]

    def has(self, test: EdgeTest) -> bool:
        passing = self._passing.get(test)
        if passing is None:
            passing = self._passing[test] = len([edge for edge in self.edges(None) if test.passes(edge)])
        return passing > 0

    def forget_tests(self) -> None:
        self._passing.clear()

    def _count(self, edge: Edge, by: int) -> None:
        self.size += by
        for test in self._passing:
            if test.passes(edge):
                self._passing[test] += by
