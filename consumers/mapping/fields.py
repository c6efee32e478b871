"""A source's fields as a rule wants them: as text, as values, as times, or held against given values."""

import re
from array import array
from operator import and_
from typing import Any

from tsim_stream.tables import cells
from tsim_stream.tables.block import Column, listed
from tsim_stream.tables.texts import Texts

from ..items import RecordError, Records
from ..settings import Reading
from .cells import Cells
from .rules import Template, Values, position_of
from .times import Times

_STUDIED_ROWS = 5000
_SPOILT_ID = re.compile(r"\d+\.0|\d[.,]\d+E\+\d\d")


class Fields:
    """It keeps what the first records have shown of how numbers and dates are written."""

    def __init__(self, reading: Reading, separator: str | None) -> None:
        """`separator` is that of a table of text."""
        self._reading, self._separator = reading, separator
        self._cells: dict[str, Cells] = {}
        self._times: dict[Template, Times] = {}
        self._studied = 0

    def notes(self) -> list[str]:
        return [note for times in self._times.values() for note in times.notes()]

    def has_decimal_comma(self, name: str) -> bool:
        return name in self._cells and self._cells[name].mark == "comma"

    def study(self, records: Records, ids: list[str], times: list[Template], props: list[str]) -> None:
        if self._studied > _STUDIED_ROWS or not self._reading.learns:
            return
        self._studied += len(records)
        for name in records.spelled.intersection(props):
            self._cells_of(name).study(filter(None, records.columns[name]))
        for template in times:
            if not records.in_seconds.intersection(template.fields):
                self._times_of(template).study(self._unchecked(template, records))
        for name in filter(records.spelled.__contains__, ids):
            if any(map(_SPOILT_ID.fullmatch, filter(None, records.columns[name]))):
                self._reading.warn(
                    f"column {name!r} has ids that were saved as numbers, like 12.0 or 1.2E+17; ids are text"
                )

    def text(self, template: Template, records: Records) -> Column:
        if not template.fields:
            text = template.literals[0].encode(errors="replace")
            return (
                Texts(text * len(records), array("i", range(0, len(text) * len(records) + 1, len(text))))
                if text
                else [""] * len(records)
            )
        columns = [_as_text(field, records) for field in template.fields]
        if template.is_tuple:
            return [
                repr(tuple(cell or "" for cell in row)) if any(row) else None
                for row in zip(*columns, strict=True)
            ]
        if len(columns) == 1 and isinstance(columns[0], Texts):
            return columns[0].within(*template.literals) if any(template.literals) else columns[0]
        pieces: list[Column] = [[template.literals[0]] * len(records)] if template.literals[0] else []
        for column, literal in zip(columns, template.literals[1:], strict=True):
            pieces += [column, [literal] * len(records)] if literal else [column]
        joined = pieces[0]
        for piece in pieces[1:]:
            joined = cells.concatenated(joined, piece)
        return joined

    def values(self, name: str, records: Records) -> Column:
        if name in records.spelled:
            return self._cells_of(name).read(records.columns[name])
        return _as_text(name, records) if name in (self._reading.text or ()) else records.columns[name]

    def times(self, template: Template, records: Records) -> Column:
        column = self._unchecked(template, records)
        if template.field and name_of(template.field, records) in records.in_seconds:
            return column
        return self._times_of(template).column(column)

    def _unchecked(self, template: Template, records: Records) -> Column:
        return column_of(template.field, records) if template.field else self.text(template, records)

    def _cells_of(self, name: str) -> Cells:
        if name not in self._cells:
            self._cells[name] = Cells(name, self._separator, self._reading)
        return self._cells[name]

    def _times_of(self, template: Template) -> Times:
        if template not in self._times:
            self._times[template] = Times(self._reading, in_table=self._separator is not None)
        return self._times[template]


def name_of(field: str, records: Records) -> str | None:
    if field in records.columns:
        return field
    position = position_of(field)
    return None if position is None or position >= len(records.columns) else list(records.columns)[position]


def names_within(field: str, records: Records) -> list[str]:
    """The fields that are nested in it."""
    return [name for name in records.columns if name.startswith(f"{field}.")]


def column_of(field: str, records: Records) -> Column:
    name = name_of(field, records)
    return [None] * len(records) if name is None else records.columns[name]


def meeting(values: Values, records: Records) -> list[bool]:
    """Which records have one of the values in each of the fields. A missing one has the value ""."""
    met = [True] * len(records)
    for field, wanted in values.items():
        given = column_of(field, records)
        is_constant = isinstance(given, Texts) and len(given) and given.is_constant()
        if is_constant and any(_equals(given[0], value) for value in wanted):
            continue
        column = listed(given)
        if not {list, dict}.isdisjoint(map(type, column)):
            column = [... if isinstance(cell, (list, dict)) else cell for cell in column]
        passing = {cell: any(_equals(cell, value) for value in wanted) for cell in set(column)}
        if not all(passing.values()):
            met = list(map(and_, met, map(passing.__getitem__, column)))
    return met


def _equals(cell: Any, value: Any) -> bool:
    """A table cannot tell 1 from "1", and so neither does a rule."""
    if isinstance(value, bool) or isinstance(cell, bool):
        return str(cell).lower() == str(value).lower() or cell == value
    if isinstance(value, str):
        return value == ("" if cell is None else str(cell))
    try:
        return bool(value == (type(value)(cell) if isinstance(cell, str) else cell))
    except ValueError:
        return bool(re.fullmatch(rf"{value}[.,]0+", cell))


def _as_text(field: str, records: Records) -> Column:
    column = column_of(field, records)
    if field in records.spelled or isinstance(column, Texts):
        return column
    texts = list(column)
    if not cells.as_texts(texts):
        texts = [_spelled(cell, field) for cell in texts]
    return texts if all(texts) else [cell or None for cell in texts]


def _spelled(cell: Any, field: str) -> str | None:
    """A data frame with a gap in a column of whole numbers writes 7.0 for 7."""
    if cell is None or isinstance(cell, str):
        return cell
    if isinstance(cell, (list, dict)):
        raise RecordError(f"field {field!r} must be text or a number, not {cell!r:.60}")
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).lower()
