"""Reads tables and edge lists: from lines to rows, and on to updates."""

import csv
import re
from collections.abc import Generator, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

from ..errors import InputError
from .encodings import AS_WESTERN, NOT_UTF8, looks_western
from .items import CUT_SHORT, Bad, Block, Lines, RecordError
from .layout import SEARCHED_LINES, Layout, Surveyor, is_comment, may_be_a_row, split_blanks
from .options import BLANKS, Options
from .rows import Column, Rows
from .sources import Source

MAX_CELL = 1 << 20
csv.field_size_limit(MAX_CELL)

_SPOILT = re.compile("[\udc80-\udcff\0]")  # bytes that were not text
_SEPARATOR_NAMES = {",": "CSV", "\t": "TSV", BLANKS: "edge list"}

Row = list[str]


class _Text(NamedTuple):
    first: int
    lines: list[str]
    unended: bool = False


class Table:
    def __init__(self, source: Source, options: Options, of_nodes: bool, expect_header: bool) -> None:
        self._source, self._options = source, options
        self._of_nodes, self._expect_header = of_nodes, expect_header
        self._codec = "utf-8"
        self._certain = source.encoding is not None
        self._layout: Layout | None = None
        self._rows: Rows | None = None

    def notes(self) -> list[str]:
        if self._layout is None or self._rows is None:
            return ["a table"]
        separator = self._layout.separator
        kind = _SEPARATOR_NAMES.get(separator, f"table separated by {separator!r}")
        header = f"header on line {self._layout.skipped}" if self._layout.header else "no header"
        return [f"{'nodes, ' * self._of_nodes}{kind}", header, *self._rows.notes()]

    def read(self, blocks: Iterator[Lines | Bad]) -> Iterator[Block | Bad]:
        """`held` cannot be read yet: lines that do not show the layout, or a row with an open quote."""
        held = _Text(1, [])
        for block in chain(blocks, [None]):
            if isinstance(block, Lines):
                first = held.first if held.lines else block.numbers.start
                held = _Text(first, held.lines + self._decode(block), block.unended)
            final = not isinstance(block, Lines)
            if self._layout is None:
                held = self._survey(held, final)
            if self._layout is not None and self._rows is not None and held.lines:
                held = yield from _Splitter(self._source.name, self._layout, self._rows, held).read(final)
            if isinstance(block, Bad):
                yield block

    def _decode(self, block: Lines) -> list[str]:
        if not self._certain and not block.data.isascii():
            self._certain = True
            if looks_western(block.data):
                self._codec = self._source.encoding = "cp1252"
                self._options.warn(f"{self._source.name} {AS_WESTERN}")
        return block.data.decode(self._codec, "surrogateescape").split("\n")[:-1]

    def _survey(self, text: _Text, final: bool) -> _Text:
        """Returns the lines from the first row on, or all of them if more must be seen."""
        content = (at for at, line in enumerate(text.lines) if may_be_a_row(line))
        first = next(content, None)
        if first is None:  # so far only comments, the last of which might be a header
            return _Text(text.first + max(len(text.lines) - 2, 0), text.lines[-2:])
        start = max(first - 2, 0)
        sample = text.lines[start:]
        try:
            layout = Surveyor(sample, self._options, self._of_nodes, self._expect_header).layout()
            self._rows = Rows(layout, self._options, self._of_nodes)
        except RecordError as error:
            if not final and len(sample) < SEARCHED_LINES and sum(map(len, sample)) < MAX_CELL:
                return text
            cause = NOT_UTF8 if _SPOILT.search("".join(sample[:3])) else error
            raise InputError(f"{self._source.name}: {cause}") from None
        self._layout = layout._replace(skipped=text.first - 1 + start + layout.skipped)
        return _Text(self._layout.skipped + 1, sample[layout.skipped :], text.unended)


class _Splitter:
    """Reads one stretch of lines: all at once if that works, and otherwise row by row."""

    def __init__(self, source: str, layout: Layout, rows: Rows, text: _Text) -> None:
        self._source, self._layout, self._rows, self._text = source, layout, rows, text
        self._joined = "\n".join(text.lines)
        self._spoilt = ("\0" in self._joined or not self._joined.isascii()) and bool(
            _SPOILT.search(self._joined)
        )

    def read(self, final: bool) -> Generator[Block | Bad, None, _Text]:
        """Returns the lines of a last row whose quote is still open."""
        lines = self._text.lines
        plain = self._plain_columns()
        if plain is not None:
            if self._text.first == self._layout.skipped + 1:
                self._rows.study(plain)
            try:
                updates = self._rows.updates(plain)
            except RecordError:
                pass
            else:
                numbers = range(self._text.first, self._text.first + len(lines))
                yield Block(self._source, updates, numbers, lambda at: self._raw(at, at + 1))
                return _Text(0, [])
        found, rest = self._split(final)
        width = len(self._layout.names)
        whole = [row for _, _, row in found if isinstance(row, list) and len(row) >= width]
        self._rows.study(_columns(whole, width))
        yield from self._convert(found)
        return _Text(self._text.first + rest, lines[rest:], self._text.unended)

    def _plain_columns(self) -> list[Column] | None:
        """Cuts the whole stretch into columns at once, unless some line needs a closer look."""
        layout, lines, joined = self._layout, self._text.lines, self._joined
        separator, width = layout.separator, len(layout.names)
        if self._spoilt or '"' in joined or len(joined) > MAX_CELL:
            return None
        if layout.has_comments and ("#" in joined or "%" in joined):
            return None
        if separator == BLANKS and "\t" in joined:
            return None
        cells = joined.replace("\n", f"{separator}\n{separator}").split(separator)  # a line end is a cell too
        if len(cells) + 1 != len(lines) * (width + 1) or cells[width :: width + 1] != ["\n"] * (
            len(lines) - 1
        ):
            return None
        columns = [cells[at :: width + 1] for at in range(width)]
        if not joined.isascii() or any(blank in joined for blank in " \t\r" if blank != separator):
            columns = [list(map(str.strip, column)) for column in columns]
        gaps = separator == BLANKS and not all(map(all, columns))
        doubtful = gaps or (layout.header and layout.header[0] in columns[0])
        return None if doubtful else columns

    def _reader(self, lines: Iterable[str]) -> Any:
        return csv.reader(lines, delimiter=self._layout.separator, skipinitialspace=True, strict=True)

    def _split(self, final: bool) -> tuple[list[tuple[int, int, Row | str]], int]:
        """Each row, or why it is none, with its lines' span; and where the unfinished rest begins.
        Blank rows are passed over, and so is a header that comes again, as where two exports were joined."""
        lines, at = self._text.lines, 0
        found: list[tuple[int, int, Row | str]] = []
        while at < len(lines):
            row: Row | str
            end = at + 1
            if self._layout.has_comments and is_comment(lines[at]):
                row = []
            elif self._layout.separator == BLANKS or (self._layout.has_comments and "\t" not in lines[at]):
                row = split_blanks(lines[at], len(self._layout.names))
            else:
                reader = self._reader(re.sub(r'" +\r?$', '"', lines[n]) + "\n" for n in range(at, len(lines)))
                try:
                    row = next(reader)
                    end = at + reader.line_num
                except csv.Error as error:
                    if "end of data" in str(error) and not final and len(self._joined) < 2 * MAX_CELL:
                        break
                    row = _quoting_fault(error)
            if self._spoilt and row and _SPOILT.search("".join(lines[at:end])):
                row = NOT_UTF8 if "\0" not in lines[at] else "the row has a zero byte"
            if isinstance(row, str) or (any(map(str.strip, row)) and row != self._layout.header):
                found.append((at, end, row))
            at = end
        return found, at

    def _convert(self, found: list[tuple[int, int, Row | str]]) -> Iterator[Block | Bad]:
        """Halves a stretch until its bad rows stand alone."""
        if not found:
            return
        rows = [row for _, _, row in found if not isinstance(row, str)]
        try:
            if len(rows) < len(found):
                raise RecordError(found[0][2])
            updates = self._rows.updates(_columns(list(map(self._fitted, rows)), len(self._layout.names)))
        except RecordError as error:
            if len(found) > 1:
                yield from self._convert(found[: len(found) // 2])
                yield from self._convert(found[len(found) // 2 :])
                return
            start, end, _ = found[0]
            cut = self._text.unended and end == len(self._text.lines)
            cause = CUT_SHORT * cut + str(error)
            yield Bad(self._source, self._text.first + start, cause, self._raw(start, end), cut)
        else:
            numbers = [self._text.first + start for start, _, _ in found]
            yield Block(self._source, updates, numbers, lambda at: self._raw(*found[at][:2]))

    def _fitted(self, row: Row) -> Row:
        width = len(self._layout.names)
        if len(row) < width or any(cell.strip() for cell in row[width:]):
            raise RecordError(f"the row has {len(row)} cells, but the table has {width} columns")
        return row

    def _raw(self, start: int, end: int) -> bytes:
        return "\n".join(self._text.lines[start:end]).encode("utf-8", "surrogateescape")


def _columns(rows: list[Row], width: int) -> list[Column]:
    return [[row[at].strip() for row in rows] for at in range(width)]


def _quoting_fault(error: csv.Error) -> str:
    if "limit" in str(error):
        return f"a cell is longer than the limit of {MAX_CELL:,} characters, or a quote is never closed"
    if "new-line" in str(error):
        return "the row has a carriage return outside quotes"
    return (
        "a quote is never closed" if "end of data" in str(error) else f"the quotes are out of place: {error}"
    )
