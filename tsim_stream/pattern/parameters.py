"""Writes the parameters' values into a pattern's text, as literals. The text then stands alone, and is what
gets stored."""

import json
import math
import re
import reprlib
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal

from ..errors import PatternError
from ..scalars import plain
from ..times import as_number
from .limits import MAX_DEPTH, MAX_DIGITS
from .scanning import blanked, place_at


class Filled:
    def __init__(self, text: str, params: Mapping[str, object]) -> None:
        self._written = text
        self._shifts: list[
            tuple[int, int, int]
        ] = []  # where a value starts and ends, and where its name does
        pieces, done, size = [], 0, 0
        for found in re.finditer(r"\$(\w+|`_+`)", blanked(text)) if "$" in text else ():
            name = text[found.start(1) : found.end()].strip("`")
            if name not in params:
                cause = f"${name} has no value; give --param {name}=VALUE, or params= in Python"
                raise PatternError(cause, *place_at(text, found.start()))
            try:
                literal = json.dumps(_literal(params[name], 0), ensure_ascii=False)
            except ValueError as error:
                raise PatternError(f"${name} {error}", *place_at(text, found.start())) from None
            before, after = text[done : found.start()], text[found.end() : found.end() + 1]
            literal = (
                " " * bool(re.search(r"\w\Z", before[-1:])) + literal + " " * (after in ".$" and after != "")
            )
            pieces += [before, literal]
            size += len(before) + len(literal)
            self._shifts.append((size - len(literal), size, found.start()))
            done = found.end()
            self._shifts.append((size, size, done))
        self.text = "".join(pieces) + text[done:]

    def as_written(self, error: PatternError) -> PatternError:
        """The error, at its place in the text that has the parameters' names."""
        if error.line is None or error.column is None:
            return error
        offset = sum(len(line) + 1 for line in self.text.split("\n")[: error.line - 1]) + error.column - 1
        start, end, written = max((shift for shift in self._shifts if shift[0] <= offset), default=(0, 0, 0))
        return PatternError(
            error.cause, *place_at(self._written, written + (offset - start) * (start == end))
        )


def _literal(given: object, depth: int) -> object:
    value = plain(given)
    if isinstance(value, (list, tuple, set, frozenset)) and depth < MAX_DEPTH:
        items = [_literal(item, depth + 1) for item in value]
        return items if isinstance(value, (list, tuple)) else sorted(items, key=repr)
    if isinstance(value, (date, timedelta)):
        seconds = as_number(value)
        return int(seconds) if seconds.is_integer() else seconds
    if isinstance(value, Decimal) and value.is_finite():
        value = float(value)
    if isinstance(value, int) and abs(value) >= 10**MAX_DIGITS:
        raise ValueError("is too large")
    if value is None or isinstance(value, (str, int)) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise ValueError(
        "must be null, a boolean, a finite number, a time, text or a list of these, not "
        f"{reprlib.repr(given)}"
    )
