"""The edges, as packed records that are found by their identity: an id, or else ends, type and properties."""

from typing import Any, Final, final

from mypy_extensions import i64

from ..packed import FIRST_RECORD, LOW_BITS, NONE, Floats, Table
from .changes import Change
from .ids import same_id
from .moments import NEVER, is_large, time_at
from .pages import Page, Pages

# An edge's cells, after the table's header. The key is the code of its identity.
_ARC: Final = 3  # NONE in a free record
_NEXT: Final = 4  # in its bundle
_PREVIOUS: Final = 5
_PAGE: Final = 6
_ROW: Final = 7  # times two; plus one in an undirected edge that was given from dst to src
_WIDTH: Final = 8

_SPARE_ROWS: Final = 1 << 14


@final
class Edges(Table):
    def __init__(self) -> None:
        super().__init__(_WIDTH - 1)
        self.pages: Final = Pages()
        self._adds_to_sweep: i64 = 0
        self._moments: Final = Floats()
        self._large_times: Final[dict[int, Any]] = {}

    def arc(self, edge: i64) -> i64:
        return self.get(edge + _ARC)

    def page(self, edge: i64) -> Page:
        return self.pages.get(self.get(edge + _PAGE))

    def is_flipped(self, edge: i64) -> bool:
        return self.get(edge + _ROW) & 1 == 1

    def set_flipped(self, edge: i64, flipped: bool) -> None:
        self.put(edge + _ROW, self.get(edge + _ROW) & ~1 | (1 if flipped else 0))

    def type(self, edge: i64) -> str | None:
        return self.page(edge).type_at(self._row(edge))

    def id(self, edge: i64) -> object:
        return self.page(edge).id_at(self._row(edge))

    def prop(self, edge: i64, name: str) -> object:
        return self.page(edge).prop(self._row(edge), name)

    def number(self, edge: i64, name: str) -> float:
        return self.page(edge).number_at(self._row(edge), name)

    def props(self, edge: i64) -> dict[str, object]:
        return self.page(edge).props(self._row(edge))

    def moment(self, edge: i64) -> float:
        """NEVER if it has no time, or is gone."""
        return self._moments.get(edge >> 3)

    def time(self, edge: i64) -> Any:
        return time_at(self.moment(edge), self._large_times.get(edge) if self._large_times else None)

    def all(self) -> list[int]:
        return [edge for edge in range(FIRST_RECORD, self.used, _WIDTH) if self.arc(edge) != NONE]

    def expect_code(self, code: i64) -> None:
        self.expect(code & LOW_BITS, code >> 31)

    def expect_removal(self, edge: i64) -> None:
        self.expect(self.get(edge), self.get(edge + 1))

    def may_have(self, id_code: i64) -> bool:
        return self.find(id_code & LOW_BITS, id_code >> 31) != NONE

    def named(self, change: Change) -> i64:
        """The edge that has the change's id."""
        edge = self.find(change.id_code & LOW_BITS, change.id_code >> 31)
        while edge != NONE and not same_id(self.id(edge), change.edge_id()):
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
        if self.arc(edge) != arc or not same_type(self.type(edge), change.type):
            return False
        held, given = self.props(edge), change.edge_props()
        try:
            return len(held) == len(given) and (not held or bool(_freeze(held) == _freeze(given)))
        except MemoryError:
            raise
        except Exception:  # a value of the caller's own class that will not be compared
            return False

    def add(self, change: Change, arc: i64, code: i64) -> i64:
        edge = self.insert(code & LOW_BITS, code >> 31, _WIDTH)
        self.put(edge + _ARC, arc)
        if change.rows is None:
            page = self.pages.write(change.type, change.id, change.props)
            self._place(edge, page, page.size - 1)
        else:
            self._place(edge, change.rows.page, change.row)
        self._set_time(edge, change)
        self._adds_to_sweep -= 1
        if self._adds_to_sweep < 0 and self.pages.rows > 3 * self.size + _SPARE_ROWS:
            self._leave_sparse_pages(self.page(edge))
        return edge

    def renew(self, edge: i64, change: Change) -> bool:
        """Keeps the later time, and no time is the latest. Says whether that is the change's."""
        moment = self.moment(edge)
        if change.moment == moment and is_large(moment):
            later = bool(change.time() > self.time(edge))
        else:
            later = change.moment > moment
        if later:
            self._forget_time(edge)
            self._set_time(edge, change)
        return later

    def respell(self, edge: i64, change: Change) -> bool:
        """The change repeats the edge. It takes the change's properties if they can be told from its own, as
        1.0 can from 1, and says whether it did."""
        given, old = change.edge_props(), self.page(edge)
        for name, value in given.items():
            if not _is_spelt_alike(self.prop(edge, name), value):
                page = self.pages.write(self.type(edge), self.id(edge), given)
                self._place(edge, page, page.size - 1)
                self.pages.release(old)
                return True
        return False

    def remove(self, edge: i64) -> None:
        self.pages.release(self.page(edge))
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

    def _row(self, edge: i64) -> i64:
        return self.get(edge + _ROW) >> 1

    def _place(self, edge: i64, page: Page, row: i64) -> None:
        self.pages.use(page)
        self.put(edge + _PAGE, page.number)
        self.put(edge + _ROW, row * 2 + (self.get(edge + _ROW) & 1))

    def _leave_sparse_pages(self, filling: Page) -> None:
        """A few edges that stay must not keep the rows of the many that have gone. This reads every record,
        so it then waits for adds in proportion."""
        self._adds_to_sweep = self.used // _WIDTH // 2
        for edge in self.all():
            old = self.page(edge)
            if old is not filling and self.pages.is_sparse(old):
                page = self.pages.write(self.type(edge), self.id(edge), self.props(edge))
                self._place(edge, page, page.size - 1)
                self.pages.release(old)

    def _set_time(self, edge: i64, change: Change) -> None:
        self._moments.put(edge >> 3, change.moment)
        if is_large(change.moment):
            self._large_times[edge] = change.large_time

    def _forget_time(self, edge: i64) -> None:
        if is_large(self.moment(edge)):
            del self._large_times[edge]
        self._moments.put(edge >> 3, NEVER)


def same_type(one: str | None, other: str | None) -> bool:
    return one is other or (one is not None and other is not None and one == other)


def content_code(change: Change, src: i64, dst: i64) -> i64:
    """For an edge without an id. Equal edges have equal codes, whatever the order of their properties."""
    content: i64 = 0 if change.type is None else _hash(change.type)
    for name, value in change.edge_props().items():
        content += (_hash(name) | 1) * _hash(_freeze(value)) >> 13
    low = ((src * 0x2545F491 & LOW_BITS) ^ content) & LOW_BITS
    return (dst + (content >> 31) & LOW_BITS) << 31 | low


def _is_spelt_alike(one: object, other: object) -> bool:
    """They are equal."""
    kind = type(one)
    if kind is not type(other):
        return False
    if kind is str or kind is int or (kind is float and one != 0.0):
        return True
    try:
        return repr(one) == repr(other)
    except MemoryError:
        raise
    except Exception:
        return False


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
