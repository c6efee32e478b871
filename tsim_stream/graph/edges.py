"""The edges, as packed records that are found by their identity: an id, or else ends, type and properties."""

from typing import Any, Final, final

from mypy_extensions import i64

from ..packed import FIRST_RECORD, LOW_BITS, NONE, Floats, IntList, Table
from .changes import NEVER, Change
from .ids import same_id
from .shapes import Shape, Shapes, same_type
from .values import Values

# An edge's cells, after the table's header. The key is the code of its identity.
_ARC: Final = 3  # NONE in a free record
_NEXT: Final = 4  # in its bundle
_PREVIOUS: Final = 5
_SHAPE: Final = 6  # times two; plus one in an undirected edge that was given from dst to src
_VALUES: Final = 7  # its id, then its properties in the shape's order
_WIDTH: Final = 8

EXACT_TIMES: Final = float(1 << 52)
"""A time of less than this size is its own moment, and so is the difference of two."""


@final
class Edges(Table):
    def __init__(self) -> None:
        super().__init__(_WIDTH - 1)
        self.shapes: Final = Shapes()
        self.values: Final = Values()
        self._moments: Final = Floats()
        self._large_times: Final[dict[int, Any]] = {}

    def arc(self, edge: i64) -> i64:
        return self.get(edge + _ARC)

    def shape(self, edge: i64) -> Shape:
        return self.shapes.get(self.get(edge + _SHAPE) >> 1)

    def is_flipped(self, edge: i64) -> bool:
        return self.get(edge + _SHAPE) & 1 == 1

    def set_flipped(self, edge: i64, flipped: bool) -> None:
        self.put(edge + _SHAPE, self.get(edge + _SHAPE) & ~1 | (1 if flipped else 0))

    def id(self, edge: i64) -> object:
        return self.values.read(self.get(edge + _VALUES), 0)

    def prop(self, edge: i64, name: str) -> object:
        place = self.shape(edge).places.get(name)
        return None if place is None else self.values.read(self.get(edge + _VALUES), place + 1)

    def props(self, edge: i64) -> dict[str, object]:
        names = self.shape(edge).names
        values = self.values.read_all(self.get(edge + _VALUES), len(names) + 1)
        return {name: values[at + 1] for at, name in enumerate(names)}

    def moment(self, edge: i64) -> float:
        """The float nearest to its time. NEVER if it has none, or is gone."""
        return self._moments.get(edge >> 3)

    def time(self, edge: i64) -> Any:
        moment = self.moment(edge)
        if abs(moment) >= EXACT_TIMES:
            return self._large_times.get(edge)
        if moment == float(int(moment)):
            return int(moment)
        return moment

    def all(self) -> list[int]:
        return [edge for edge in range(FIRST_RECORD, self.used, _WIDTH) if self.arc(edge) != NONE]

    def expect_code(self, code: i64) -> None:
        self.expect(code & LOW_BITS, code >> 31)

    def read_ahead_of_removal(self, edges: IntList) -> None:
        for at in range(edges.size):
            edge = edges.get(at)
            self.expect(self.get(edge), self.get(edge + 1))
            self.seen ^= self.values.head(self.get(edge + _VALUES))

    def named(self, id: object, code: i64) -> i64:
        edge = self.find(code & LOW_BITS, code >> 31)
        while edge != NONE and not same_id(self.id(edge), id):
            edge = self.find_another(edge)
        return edge

    def unnamed(self, change: Change, arc: i64, code: i64) -> i64:
        """The edge without an id that the change repeats."""
        edge = self.find(code & LOW_BITS, code >> 31)
        while edge != NONE and not (self.repeats(edge, change, arc) and self.id(edge) is None):
            edge = self.find_another(edge)
        return edge

    def repeats(self, edge: i64, change: Change, arc: i64) -> bool:
        """Equal in ends, type and properties."""
        shape = self.shape(edge)
        if (
            self.arc(edge) != arc
            or len(shape.names) != change.width
            or not same_type(shape.type, change.type)
        ):
            return False
        try:
            return change.width == 0 or bool(_freeze(self.props(edge)) == _freeze(change.props()))
        except MemoryError:
            raise
        except Exception:  # a value of the caller's own class that will not be compared
            return False

    def add(self, change: Change, arc: i64, code: i64) -> i64:
        edge = self.insert(code & LOW_BITS, code >> 31, _WIDTH)
        self.put(edge + _ARC, arc)
        self.put(edge + _SHAPE, self.shapes.take(change).number * 2)
        self.put(edge + _VALUES, self.values.store(change.id, change.values, change.width))
        self._set_time(edge, change)
        return edge

    def renew(self, edge: i64, change: Change) -> bool:
        """Keeps the later time, and no time is the latest. Says whether that is the change's."""
        moment = self.moment(edge)
        if change.moment == moment and EXACT_TIMES <= abs(moment) < NEVER:
            later = bool(change.ts > self.time(edge))
        else:
            later = change.moment > moment
        if later:
            self._forget_time(edge)
            self._set_time(edge, change)
        return later

    def remove(self, edge: i64) -> None:
        shape = self.shape(edge)
        self.values.free(self.get(edge + _VALUES), len(shape.names) + 1)
        self.shapes.release(shape)
        self._forget_time(edge)
        self.put(edge + _ARC, NONE)
        self.delete(edge, _WIDTH)

    def after(self, edge: i64) -> i64:
        return self.get(edge + _NEXT)

    def link(self, edge: i64, first: i64) -> None:
        """Puts it before the first of a list."""
        self.put(edge + _NEXT, first)
        if first != NONE:
            self.put(first + _PREVIOUS, edge)

    def unlink(self, edge: i64, first: i64) -> i64:
        """Returns the list's first edge from now on."""
        before, after = self.get(edge + _PREVIOUS), self.after(edge)
        if after != NONE:
            self.put(after + _PREVIOUS, before)
        if before == NONE:
            return after
        self.put(before + _NEXT, after)
        return first

    def _set_time(self, edge: i64, change: Change) -> None:
        self._moments.put(edge >> 3, change.moment)
        if EXACT_TIMES <= abs(change.moment) < NEVER:
            self._large_times[edge] = change.ts

    def _forget_time(self, edge: i64) -> None:
        if EXACT_TIMES <= abs(self.moment(edge)) < NEVER:
            del self._large_times[edge]
        self._moments.put(edge >> 3, NEVER)


def content_code(change: Change, src: i64, dst: i64) -> i64:
    """For an edge without an id. Equal edges have equal codes, whatever the order of their properties."""
    content: i64 = 0 if change.type is None else _hash(change.type)
    for at in range(change.width):
        content += (_hash(change.names[at]) | 1) * _hash(_freeze(change.values[at])) >> 13
    low = ((src * 0x2545F491 & LOW_BITS) ^ content) & LOW_BITS
    return (dst + (content >> 31) & LOW_BITS) << 31 | low


def _hash(value: object) -> i64:
    hashed: i64 = hash(value)
    return (hashed ^ hashed >> 31) & LOW_BITS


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
