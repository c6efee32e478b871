"""Times as logs spell them, to epoch seconds."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, tzinfo
from typing import Any

from tsim_stream.tables import cells as columns
from tsim_stream.tables.block import Column
from tsim_stream.tables.texts import Texts
from tsim_stream.times import as_number

from ..items import RecordError
from ..settings import TIME_UNITS, Reading

_NUMBER = re.compile(r"[-+]?[0-9]{1,30}([.,][0-9]+)?([eE][-+]?[0-9]+)?")
_NUMERIC_DATE = re.compile(r"(?<![\d:./-])(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d{2})(?![\d:])")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{6})?")
_ORDERS = ("dmy", "mdy", "ymd")
_SERIAL_EPOCH = 25_569  # 1970-01-01, in a spreadsheet's days


def likely_unit(number: float) -> str:
    """The unit in which the number is a time from 1973 to 2286; seconds if there is none."""
    return next((unit for unit, per in TIME_UNITS.items() if 1e8 * per <= number < 1e10 * per), "s")


def in_seconds(number: float, unit: str) -> int | float:
    if not abs(number) < 2**63:
        raise RecordError("the time is too large")
    if unit == "serial":
        return round((number - _SERIAL_EPOCH) * 86_400, 3)
    whole, rest = divmod(number, TIME_UNITS[unit])
    return number / TIME_UNITS[unit] if rest else whole


class Times:
    """Reads one log's times. Its first number settles the unit, so that one wild time cannot."""

    def __init__(self, reading: Reading, in_table: bool) -> None:
        self._reading = reading
        self._in_table = in_table
        own_units = reading.window is not None and reading.window.strip()[-1:].isdigit()
        self.unit: str | None = reading.time_unit or ("s" if own_units else None)
        self.order = reading.date_format if reading.date_format in _ORDERS else None

    def notes(self) -> list[str]:
        return [f"times in {self.unit}"] * (self.unit not in (None, "s")) + [f"dates as {self.order}"] * bool(
            self.order
        )

    def study(self, cells: Iterable[object]) -> None:
        """Looks ahead for a date, such as 25/04/2020, that settles the order of day and month."""
        for cell in cells:
            if self.order is None and isinstance(cell, str) and (date := _NUMERIC_DATE.search(cell)):
                self.order = _evident_order(date)

    def plain_column(self, cells: Column) -> list[Any] | None:
        """All at once, if they are all ISO 8601, or all whole numbers of a known unit."""
        if (seconds := columns.iso_times(cells)) is not None:
            return seconds
        if self.unit in TIME_UNITS and (numbers := _whole_numbers(cells)) is not None:
            per = TIME_UNITS[self.unit]
            return numbers if per == 1 else [n / per if n % per else n // per for n in numbers]
        return None

    def column(self, cells: Column) -> Column:
        if (
            self._reading.date_format in (None, *_ORDERS)
            and (seconds := self.plain_column(cells)) is not None
        ):
            return seconds
        seconds_of = {cell: self.from_text(cell) for cell in dict.fromkeys(filter(_is_text, cells))}
        return [seconds_of[cell] if isinstance(cell, str) else self._from_value(cell) for cell in cells]

    def _from_value(self, cell: object) -> int | float | None:
        if cell is None:
            return None
        if isinstance(cell, bool) or not isinstance(cell, (int, float)):
            raise RecordError(f"cannot read the time {cell!r:.60}")
        spelling = self._reading.date_format
        return self.from_text(str(cell)) if spelling and spelling not in _ORDERS else self.from_number(cell)

    def from_number(self, number: float) -> int | float:
        if self.unit is None and not number:  # a placeholder, in any unit
            return 0
        if self.unit is None:
            self._rule_out_dates(number)
        unit = self.unit or likely_unit(number)
        if self._reading.learns:
            self.unit = unit
        return in_seconds(number, unit)

    def _rule_out_dates(self, number: float) -> None:
        if not self._in_table:
            return
        if _SERIAL_EPOCH < number < 60_000:
            doubt = (
                f"the time {number} may be a spreadsheet's date; give --time-unit serial, or --time-unit s"
            )
        elif _COMPACT_DATE.fullmatch(str(number)):
            spelling = "%Y%m%d" + "%H%M%S" * (len(str(number)) > 8)
            doubt = f"the time {number} may be a date; give --date-format {spelling}, or --time-unit s"
        else:
            return
        if self._reading.window is not None:
            raise RecordError(doubt)
        self._reading.warn(doubt)

    def from_text(self, text: str) -> int | float | None:
        spelling = self._reading.date_format
        if not text:
            return None
        if spelling and spelling not in _ORDERS:
            try:
                return as_number(datetime.strptime(text, spelling))
            except (ValueError, re.error):
                raise RecordError(f"the time {text!r:.60} does not fit --date-format {spelling}") from None
        basic_iso = not self._in_table and len(text) == 8 and _COMPACT_DATE.fullmatch(text)
        if not basic_iso and (number := _NUMBER.fullmatch(text)):
            if number[2] and len(number[1] or "") < 8 and "E+" in text:
                raise RecordError(f"the time {text} was rounded by a spreadsheet; export that column in full")
            return self.from_number(float(text.replace(",", ".")) if number[1] or number[2] else int(text))
        try:
            return as_number(datetime.fromisoformat(text))
        except ValueError:
            return self._from_other_spelling(text)

    def _from_other_spelling(self, text: str) -> int | float:
        from dateutil import parser

        numeric = _NUMERIC_DATE.search(text)
        order = self._order_for(numeric, text) if numeric else None
        plain = re.sub(r"(?:GMT|UTC)(?=[-+]\d)", "", text)  # dateutil reads GMT+3 as POSIX does, as -03:00
        reader = parser.parser(parser.parserinfo(dayfirst=order == "dmy", yearfirst=order == "ymd"))
        try:
            # Whatever part of the date is missing comes from the default, and shows as a difference.
            moment, again = (
                reader.parse(plain[:100], default=default, tzinfos=_zone)
                for default in (datetime(2001, 1, 1), datetime(2004, 3, 3))
            )
            day = moment.day if not numeric else int(numeric[{"dmy": 1, "mdy": 3, "ymd": 4}[order or "dmy"]])
            if moment != again or moment.day != day or len(plain) > 100:
                raise ValueError
            return as_number(moment)
        except RecordError:
            raise
        except (ValueError, ArithmeticError):
            as_order = f" as {order}" if order else ""
            raise RecordError(
                f"cannot read the time {text!r:.60}{as_order}; give --date-format or --ts"
            ) from None

    def _order_for(self, date: re.Match[str], text: str) -> str:
        order = self.order or _evident_order(date)
        if self._reading.learns:
            self.order = order
        if order is None and int(date[1]) != int(date[3]):
            raise RecordError(
                f"the date {text!r:.60} could have the day or the month first; "
                "give --date-format dmy or --date-format mdy"
            )
        return order or "dmy"


def _is_text(cell: object) -> bool:
    return isinstance(cell, str)


def _whole_numbers(cells: Column) -> list[int] | None:
    numbers = (cells.numbers() or []) if isinstance(cells, Texts) else cells
    return numbers if set(map(type, numbers)) == {int} and max(map(abs, numbers)) < 2**63 else None


def _evident_order(date: re.Match[str]) -> str | None:
    first, second = int(date[1]), int(date[3])
    if second > 12:
        return "mdy" if first <= 12 else None
    return "dmy" if first > 12 or date[2] == "." else None


def _zone(name: str | None, offset: int | None) -> tzinfo | int | None:
    if name and offset is None:
        raise RecordError(f"the time zone {name} is ambiguous; write an offset, such as +01:00")
    return offset or UTC
