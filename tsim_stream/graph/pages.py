"""The edges' types, ids and properties, in pages of typed columns. An edge names its page and its row.

A block's columns become a page as they are, so that a row costs nothing to store. Edges that come one by one
are written to the open page, which is packed in the same way when it is full. A page goes with its last edge.
"""

import math
from typing import Any, Final, final

from librt.vecs import vec
from mypy_extensions import i64, u8

from ..packed import Places
from ..tables.block import Column
from ..tables.records import Named
from ..tables.texts import Texts, as_packed_texts

_OPEN_ROWS: Final = 256
_MAX_NAMES: Final = 100  # rows with more between them keep their dicts
_MISSING: Final = 0
_INT: Final = 1
_FLOAT: Final = 2


@final
class Numbers:
    def __init__(self, size: int) -> None:
        self.floats: Final = vec[float]([0.0] * size)
        self.kinds: Final = vec[u8]([0] * size)
        self.has_floats = False

    def cell(self, row: i64) -> object:
        kind = self.kinds[row]
        if kind == _INT:
            return int(self.floats[row])
        if kind == _FLOAT:
            return self.floats[row]
        return None


Packed = Texts | Numbers | list[Any]


def packed(column: Column) -> Packed:
    """It stays a list unless all its cells that are not None are text, or all are numbers."""
    if isinstance(column, Texts):
        return column
    texts = as_packed_texts(column)
    if texts is not None:
        return texts
    numbers = Numbers(len(column))
    floats, kinds = numbers.floats, numbers.kinds
    for row in range(i64(len(column))):
        value: object = column[row]
        if type(value) is float and isinstance(value, float):
            floats[row], kinds[row], numbers.has_floats = value, _FLOAT, True
        elif type(value) is int and isinstance(value, int) and -(1 << 53) < value < 1 << 53:
            floats[row], kinds[row] = float(value), _INT
        elif value is not None:
            return column
    return numbers


def read(column: Packed, row: i64) -> object:
    if isinstance(column, Texts):
        return column.cell(row)
    return column.cell(row) if isinstance(column, Numbers) else column[row]


@final
class Page:
    """Its properties are either `columns` or `dicts`."""

    def __init__(self) -> None:
        self.size: i64 = 0
        self.live: i64 = 0
        self.number: i64 = -1  # until it has an edge
        self.type: str | None = None  # of all its rows, if there are no `types`
        self.types: Packed | None = None
        self.ids: Packed | None = None
        self.columns: Final[dict[str, Packed]] = {}
        self.dicts: list[Any] | None = None
        self.keeps_nulls = False  # a missing cell is a property that is None, and not one that is absent
        self._nulls: Final[dict[str, bytearray]] = {}  # or else, the rows where it is

    def type_at(self, row: i64) -> str | None:
        if self.types is None:
            return self.type
        found = read(self.types, row)
        return found if isinstance(found, str) else None

    def id_at(self, row: i64) -> object:
        return None if self.ids is None else read(self.ids, row)

    def prop(self, row: i64, name: str) -> object:
        if self.dicts is not None:
            props: dict[str, object] | None = self.dicts[row]
            return None if props is None else props.get(name)
        column = self.columns.get(name)
        return None if column is None else read(column, row)

    def number_at(self, row: i64, name: str) -> float:
        """NaN unless the property is in a column of numbers."""
        column = self.columns.get(name) if self.dicts is None else None
        return (
            column.floats[row] if isinstance(column, Numbers) and column.kinds[row] != _MISSING else math.nan
        )

    def props(self, row: i64) -> dict[str, object]:
        if self.dicts is not None:
            return self.dicts[row] or {}
        found: dict[str, object] = {}
        for name, column in self.columns.items():
            value = read(column, row)
            if value is not None or self.keeps_nulls or (name in self._nulls and self._nulls[name][row]):
                found[name] = value
        return found

    def sighted_names(self) -> list[str]:
        """Of the properties that some row has a value for."""
        return [
            name
            for name, column in self.columns.items()
            if any(read(column, row) is not None for row in range(self.size))
        ]

    def take_types(self, types: Column) -> None:
        self.type, self.types = None, packed(types)
        if isinstance(self.types, Texts) and self.types.is_constant():
            self.type, self.types = self.types.cell(0), None

    def take_dicts(self, dicts: list[Any]) -> bool:
        """Turns them into columns, unless they have too many names."""
        columns = Named()
        for row in range(i64(len(dicts))):
            props: dict[str, object] | None = dicts[row]
            if props is None:
                continue
            for place, (name, value) in enumerate(props.items()):
                column = columns.find(name, place)
                if column is None:
                    if len(columns.by_name) == _MAX_NAMES:
                        return False
                    column = columns.by_name[name] = [None] * len(dicts)
                column[row] = value
                if value is None:
                    self._note_null(name, row, len(dicts))
        for name, cells in columns.by_name.items():
            self.columns[name] = packed(cells)
        self.dicts = None
        return True

    def _note_null(self, name: str, row: i64, size: int) -> None:
        if name not in self._nulls:
            self._nulls[name] = bytearray(size)
        self._nulls[name][row] = 1


@final
class Pages:
    def __init__(self) -> None:
        self.numbered: Final = Places()
        self.rows: i64 = 0  # in all pages, with an edge or not
        self._open = Page()
        self._types: list[Any] = []
        self._ids: list[Any] = []
        self._dicts: list[Any] = []

    def get(self, number: i64) -> Page:
        page: Page = self.numbered.held[number]
        return page

    def write(self, type: str | None, id: object, props: dict[str, object] | None) -> Page:
        """Returns the open page, whose last row this now is."""
        page = self._open
        if page.size == _OPEN_ROWS and page.live:
            page.take_types(self._types)
            page.ids = packed(self._ids)
            page.take_dicts(self._dicts)
        if page.size == _OPEN_ROWS or page.live == 0:
            page = self._open = Page()
            self._types, self._ids, self._dicts = [], [], []
            page.types, page.ids, page.dicts = self._types, self._ids, self._dicts
        self._types.append(type)
        self._ids.append(id)
        self._dicts.append(props)
        page.size += 1
        self.rows += 1 if page.live else 0
        return page

    def use(self, page: Page) -> None:
        """One more edge is in it."""
        if page.live == 0:
            page.number = self.numbered.add(page)
            self.rows += page.size
        page.live += 1

    def release(self, page: Page) -> None:
        page.live -= 1
        if page.live == 0:
            self.numbered.remove(page.number)
            self.rows -= page.size

    def is_sparse(self, page: Page) -> bool:
        return page.live * 2 < page.size and page is not self._open
