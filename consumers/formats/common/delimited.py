"""Cuts a table's lines into cells. Arrow's reader takes a block of regular rows; the rest go one by one."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from tsim_stream.tables import cells
from tsim_stream.tables.block import Column
from tsim_stream.tables.texts import Texts

from ...items import Bad, Lines, Places, Records
from ...settings import BLANKS, Reading
from ...sources.encodings import NOT_UTF8
from .layout import Layout, is_comment, split_blanks

MAX_CELL = 1 << 20
csv.field_size_limit(MAX_CELL)

_UNCLOSED = "a quote is never closed"
SPOILT = re.compile("[\udc80-\udcff\0]")  # bytes that were not text

Row = list[str]
Found = list[tuple[int, int, Row | str]]
"""Each row, or why it is none, with the span of its lines."""


def decoded(data: bytes) -> list[str]:
    return data.decode("utf-8", "surrogateescape").split("\n")[:-1]


def encoded(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode("utf-8", "surrogateescape")


class Splitter:
    def __init__(self, source: str, layout: Layout, names: list[str], reading: Reading) -> None:
        self.passed_over: Counter[str] = Counter()
        self._source, self._layout, self._names, self._warn = source, layout, names, reading.warn
        self._trusts_comments = reading.as_format_1 or not layout.has_quotes
        self._marks_in_ids: set[str] = set()  # those of comments, with which a cell has been seen to begin
        self._has_warned = False
        mark = re.escape(layout.separator).encode()
        # Arrow reads on after a quote that is out of place.
        self._well_quoted = re.compile(
            rb'(?:[^"]*+(?<![^%b\n])"[^"]*+(?:""[^"]*+)*+"(?=[%b\r\n]))*+[^"]*+' % (mark, mark)
        )

    def read(self, block: Lines, final: bool, whole: bool = False) -> tuple[Iterable[Records | Bad], Lines]:
        """Also returns the lines of a last row whose quote is still open."""
        columns = self._regular_columns(block)
        if columns is not None:
            places = Places(self._source, block.numbers, block.by_index(), block.unended)
            return [self._records(columns, places)], Lines(range(0), b"")
        if not whole and (halves := block.halves()):
            first, rest = self.read(halves[0], False)
            second, rest = self.read(rest.followed_by(halves[1]), final, whole=bool(rest.numbers))
            return chain(first, second), rest
        lines = decoded(block.data)
        found, start = self._split(lines, block, final)
        return self._gathered(found, lines, block), Lines(
            block.numbers[start:], encoded(lines[start:]), block.unended
        )

    def _is_row_after_all(self, line: str, number: int, others: list[str]) -> bool:
        """For a line that begins as a comment does. It is a row if it is cut as one, and ids do begin so."""
        mark = line[0]
        row = split_blanks(line, len(self._names))
        if self._trusts_comments or len(row) != len(self._names) or not re.match(r"[#%][^\s#%]", line):
            return False
        rows = [split_blanks(other, len(row)) for other in others if not is_comment(other)]
        if mark in self._marks_in_ids or any(cell.startswith(mark) for other in rows for cell in other):
            return True
        if not self._has_warned and (row[1].isdigit() or any(row[1] in other for other in rows)):
            self._has_warned = True
            self._warn(
                f"{self._source}:{number}: {line.strip()!r:.60} is taken for a comment; "
                "if it is a row, save the table with commas or a header"
            )
        return False

    def _records(self, columns: list[Column], places: Places) -> Records:
        return Records(places, dict(zip(self._names, columns, strict=True)), frozenset(self._names))

    def _regular_columns(self, block: Lines) -> list[Column] | None:
        """None if some line needs a closer look."""
        layout, data = self._layout, block.data
        if b"\0" in data or len(data) > MAX_CELL or not layout.separator.isascii():
            return None
        if layout.has_comments and (b"#" in data or b"%" in data):
            return None
        if layout.separator == BLANKS and (b"\t" in data or b'"' in data):
            return None
        if b'"' in data and not (layout.has_quotes and self._well_quoted.fullmatch(data)):
            return None
        if b"\r" in data and re.search(rb"\r(?!\n)", data):
            return None
        found = self._by_arrow(data, len(block.numbers))
        if found is None:
            return None
        columns: list[Column] = [
            texts if texts.is_trimmed() else [(cell or "").strip() or None for cell in texts]
            for texts in found
        ]
        gaps = (any if layout.separator == BLANKS else all)(map(cells.missing, columns))
        if (gaps and (layout.separator == BLANKS or not all(map(any, zip(*columns, strict=True))))) or (
            layout.header and (layout.header[0].strip() or None) in columns[0]
        ):
            return None
        return columns

    def _by_arrow(self, data: bytes, count: int) -> list[Texts] | None:
        from tsim_stream.tables import arrow

        with suppress(arrow.ArrowError):
            columns = arrow.delimited(data, self._layout.separator, len(self._names), count)
            if columns and len(columns[0]) == count:
                return columns
        return None

    def _split(self, lines: list[str], block: Lines, final: bool) -> tuple[Found, int]:
        """Also says where the unfinished rest begins. Blank rows are passed over, and so is a header that
        comes again, as where two exports were joined."""
        layout, at = self._layout, 0
        is_spoilt = (b"\0" in block.data or not block.data.isascii()) and any(map(SPOILT.search, lines))
        found: Found = []
        while at < len(lines):
            row: Row | str
            end = at + 1
            if layout.has_comments and is_comment(lines[at]):
                near = lines[max(at - 50, 0) : at + 50]
                is_row = self._is_row_after_all(lines[at], block.numbers[at], near)
                row = split_blanks(lines[at], len(self._names)) if is_row else []
                self.passed_over["comment"] += not is_row
            elif not layout.has_quotes:
                row = lines[at].split(layout.separator)
            elif layout.separator == BLANKS or (layout.has_comments and "\t" not in lines[at]):
                row = split_blanks(lines[at], len(self._names))
            else:
                row, end = self._quoted_row(lines, at)
                if row == _UNCLOSED and not final and len(block.data) < 2 * MAX_CELL:
                    break
            if is_spoilt and row and SPOILT.search("".join(lines[at:end])):
                row = NOT_UTF8 if "\0" not in lines[at] else "the row has a zero byte"
            if isinstance(row, str) or (any(map(str.strip, row)) and row != layout.header):
                if layout.has_comments and isinstance(row, list):
                    self._marks_in_ids.update(cell[0] for cell in row if cell.startswith(("#", "%")))
                found.append((at, end, row if isinstance(row, str) else self._fitted(row)))
            elif row and lines[at].strip():
                self.passed_over["repeated header" if row == layout.header else "empty row"] += 1
            at = end
        return found, at

    def _quoted_row(self, lines: list[str], at: int) -> tuple[Row | str, int]:
        """Some programs put a backslash before a quote in a cell, where CSV doubles it."""
        row, end = self._by_csv(lines, at, None)
        if '\\"' in lines[at] and isinstance(row if isinstance(row, str) else self._fitted(row), str):
            escaped, escaped_end = self._by_csv(lines, at, "\\")
            if isinstance(escaped, list) and len(escaped) == len(self._names):
                self._warn(f"{self._source} has a backslash before a quote, which is read as that quote")
                return escaped, escaped_end
        return row, end

    def _by_csv(self, lines: list[str], at: int, escape: str | None) -> tuple[Row | str, int]:
        texts = (re.sub(r'" +\r?$', '"', lines[n]) + "\n" for n in range(at, len(lines)))
        reader: Any = csv.reader(
            texts, delimiter=self._layout.separator, skipinitialspace=True, strict=True, escapechar=escape
        )
        try:
            return next(reader), at + reader.line_num
        except csv.Error as error:
            return _quoting_fault(error), at + 1

    def _fitted(self, row: Row) -> Row | str:
        width = len(self._names)
        if len(row) < width or any(cell.strip() for cell in row[width:]):
            return f"the row has {len(row)} cells, but the table has {width} columns"
        return row[:width]

    def _gathered(self, found: Found, lines: list[str], block: Lines) -> Iterator[Records | Bad]:
        """The runs of good rows, and the bad ones between them."""
        numbers = [block.numbers[start] for start, _, _ in found]
        unended = block.unended and bool(found) and found[-1][1] == len(lines)
        places = Places(self._source, numbers, lambda at: encoded(lines[slice(*found[at][:2])])[:-1], unended)
        start = 0
        for end in [*(at for at, (_, _, row) in enumerate(found) if isinstance(row, str)), len(found)]:
            if start < end:
                rows = [row for _, _, row in found[start:end]]
                columns: list[Column] = [
                    [cell.strip() or None for cell in column] for column in zip(*rows, strict=True)
                ]
                yield self._records(columns, places.part(start, end))
            if end < len(found):
                yield places.bad(end, str(found[end][2]))
            start = end + 1


def _quoting_fault(error: csv.Error) -> str:
    if "limit" in str(error):
        return f"a cell is longer than the limit of {MAX_CELL:,} characters, or a quote is never closed"
    if "new-line" in str(error):
        return "the row has a carriage return outside quotes"
    return _UNCLOSED if "end of data" in str(error) else f"the quotes are out of place: {error}"
