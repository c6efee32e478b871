"""A table's cells as property values: numbers and booleans where they plainly are, and text otherwise."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from tsim_stream.tables.block import Column
from tsim_stream.tables.texts import Texts

from ..items import RecordError
from ..settings import Reading

_MAX_DIGITS = 100
_BOOLEANS = {"true": True, "false": False}


def _spelling(mark: str, grouping: str) -> re.Pattern[str]:
    """No leading zeros: 007 is a name."""
    whole = (
        rf"0|[1-9][0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{grouping} '\u2019])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    )
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}][0-9]+)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?")


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


def _readings(cell: str) -> dict[str, int | float]:
    """The cell's value under each decimal mark by which it is a number."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):  # as accountants write them
        text = f"-{negative[1] or negative[2]}"
    found: dict[str, int | float] = {}
    for mark, spelling in _SPELLINGS.items():
        if len(text) <= _MAX_DIGITS and (number := spelling.fullmatch(text)):
            digits = (text.replace(number["group"], "") if number["group"] else text).replace(",", ".")
            found[mark] = int(digits) if digits.lstrip("+-").isdigit() else float(digits)
    return {mark: value for mark, value in found.items() if abs(value) != math.inf}


class Cells:
    """Reads one column."""

    def __init__(self, name: str, separator: str | None, reading: Reading) -> None:
        self._name = name
        self._as_text = name in (reading.text or ())
        self._reading = reading
        self._matters = reading.pattern_text is None or name in reading.pattern_text
        self._given = reading.decimal
        self._learns = reading.learns
        self.mark: str | None = reading.decimal
        # Semicolons come from places that write 1.234 for a thousand and more.
        self._point_is_usual = separator != ";"

    def study(self, cells: Iterable[str]) -> None:
        """Where 319 738 stands beside CR2 738, it is a code too, and no number."""
        self._settle_mark(listed := list(cells))
        spaced = [cell for cell in listed if " " in cell and cell[-1].isdigit()]
        codes = [cell for cell in spaced if re.fullmatch(r"[A-Za-z]+[0-9]\w*( \w+)+", cell)]
        if codes and not self._as_text and not self._reading.as_format_1 and any(map(_readings, spaced)):
            self._as_text = True
            self._reading.warn(
                f"column {self._name!r} has codes like {codes[0]!r:.40}, so it is read as with --text"
            )

    def _settle_mark(self, cells: Iterable[str]) -> None:
        """Looks for a number, such as 12,5, that settles it."""
        for cell in cells:
            if self.mark is None and cell.count(".") + cell.count(",") and cell.count(".") < 2:
                readings = _readings(cell)
                self.mark = next(iter(readings)) if len(readings) == 1 else None

    def read(self, cells: Column) -> Column:
        if self._as_text or (isinstance(cells, Texts) and cells.are_words()):
            return cells
        if not self._learns:
            self.mark = self._given
        if isinstance(cells, Texts) and (numbers := cells.numbers()) is not None:
            point_is_decimal = self.mark == "point" or (self.mark is None and self._point_is_usual)
            if point_is_decimal or float not in set(map(type, numbers)):
                return numbers
        values = {cell: cell and self._value(cell) for cell in dict.fromkeys(cells)}
        return [values[cell] for cell in cells]

    def _value(self, cell: str) -> Any:
        if not cell.rstrip(")-")[-1:].isdigit():
            return _BOOLEANS.get(cell.lower(), cell)
        self.mark = self.mark if self._learns else self._given
        self._settle_mark([cell])
        readings = _readings(cell)
        if self.mark in readings:
            return readings[self.mark]
        if not readings or self._given or cell.count(".") > 1:  # not 192.168.100.200
            return cell
        if len(set(readings.values())) == 1 and self.mark is None:
            return next(iter(readings.values()))
        if "," not in cell and self.mark is None and self._point_is_usual:
            return readings["point"]
        if not self._matters:
            return cell
        raise RecordError(
            f"column {self._name!r}: the decimal mark in {cell!r} is in doubt; "
            "give --decimal point or --decimal comma, or --text for that column"
        )
