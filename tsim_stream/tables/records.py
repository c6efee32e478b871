"""From decoded records to columns."""

from typing import Any, Final, final

from msgspec.structs import astuple
from mypy_extensions import i64

Column = list[Any]

_MAX_DEPTH: Final = 16
_astuple: Final = astuple


def columns_of_dicts(records: list[dict[str, Any]], limit: int) -> dict[str, Column] | None:
    """A nested field's column is named as in a.b, unless the record has a field of that very name.
    None if there would be more than `limit` columns."""
    root = _Nest("", {}, len(records), limit)
    for row in range(i64(len(records))):
        if not root.take(records[row], row, 0):
            return None
    return root.columns


@final
class _Nest:
    """The objects that stand at one place in the records."""

    def __init__(self, prefix: str, columns: dict[str, Column], size: int, limit: int) -> None:
        self.columns: Final = columns
        self._prefix: Final = prefix
        self._size: Final = size
        self._limit: Final = limit
        self._own: Final = Named()
        self._inner: Final[dict[str, _Nest]] = {}

    def take(self, record: dict[str, Any], row: i64, depth: i64) -> bool:
        place: i64 = 0
        for name, value in record.items():
            if isinstance(value, dict) and depth < _MAX_DEPTH:
                if name not in self._inner:
                    self._inner[name] = _Nest(f"{self._prefix}{name}.", self.columns, self._size, self._limit)
                if not self._inner[name].take(value, row, depth + 1):
                    return False
                continue
            column = self._own.find(name, place)
            place += 1
            if column is None:
                column = self._own.by_name[name] = _column(self.columns, self._prefix + name, self._size)
                if len(self.columns) > self._limit:
                    return False
            if depth == 0 or column[row] is None:
                column[row] = value
        return True


def columns_of_like_dicts(records: list[Any]) -> dict[str, Column] | None:
    """If all are dicts with the same names in the same order."""
    if not records or not isinstance(records[0], dict):
        return None
    names: list[object] = list(records[0])
    columns: list[Column] = [[None] * len(records) for _ in names]
    for row in range(i64(len(records))):
        record = records[row]
        if not isinstance(record, dict) or len(record) != len(names):
            return None
        place: i64 = 0
        for name, value in record.items():
            if name is not names[place] and name != names[place]:
                return None
            columns[place][row] = value
            place += 1  # noqa: SIM113
    return {str(name): column for name, column in zip(names, columns, strict=True)}


def columns_of_structs(records: list[Any]) -> dict[str, Column]:
    """The fields of msgspec Structs, which may be of several types, or None. A tag is a field too."""
    columns: dict[str, Column] = {}
    layouts: list[_Layout] = []
    for row in range(i64(len(records))):
        record = records[row]
        if record is None:
            continue
        layout = _layout_of(type(record), layouts, columns, len(records))
        values: tuple[object, ...] = _astuple(record)
        for at in range(i64(len(values))):
            layout.columns[at][row] = values[at]
        if layout.tags is not None:
            layout.tags[row] = layout.tag
    return columns


@final
class _Layout:
    """The columns that the fields of one type of Struct go to."""

    def __init__(self, kind: Any, columns: dict[str, Column], size: int) -> None:
        config = kind.__struct_config__
        self.kind: Final[object] = kind
        self.columns: Final = [_column(columns, name, size) for name in kind.__struct_encode_fields__]
        self.tag: Final[object] = config.tag
        self.tags: Final = None if config.tag is None else _column(columns, config.tag_field, size)


def _layout_of(kind: object, layouts: list[_Layout], columns: dict[str, Column], size: int) -> _Layout:
    for layout in layouts:
        if layout.kind is kind:
            return layout
    layouts.append(_Layout(kind, columns, size))
    return layouts[-1]


def _column(columns: dict[str, Column], name: str, size: int) -> Column:
    if name not in columns:
        columns[name] = [None] * size
    return columns[name]


@final
class Named:
    """Columns by name, for rows that mostly have the same names in the same order."""

    def __init__(self) -> None:
        self.by_name: Final[dict[str, Column]] = {}
        self._names: Final[list[str]] = []
        self._columns: Final[list[Column]] = []

    def find(self, name: str, place: i64) -> Column | None:
        """`place` is that of the name in its row."""
        if place < len(self._names) and self._names[place] is name:
            return self._columns[place]
        column = self.by_name.get(name)
        if column is not None and place == len(self._names):
            self._names.append(name)
            self._columns.append(column)
        return column
