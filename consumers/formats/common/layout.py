"""Works out from its first lines how a table is laid out: separator, header, and where the rows begin."""

import csv
import re
from collections import Counter
from itertools import product
from typing import NamedTuple

from tsim_stream.tables.names import folded

from ...items import RecordError
from ...mapping import usual
from ...mapping.rules import position_of
from ...settings import BLANKS
from .reader import Input

SEARCHED_LINES = 100
_SEPARATORS = ["\t", ",", ";", "|", BLANKS]
_NUMBER = re.compile(r"[-+]?\d[\d.,:/ TZ+-]*")


class Layout(NamedTuple):
    separator: str
    names: list[str]
    skipped: int
    """Lines before the first row."""
    header: list[str] | None
    """As the file has it."""
    has_quotes: bool = True

    @property
    def has_comments(self) -> bool:
        """In an edge list, a line that begins with # is no row. Under a header it is, and an id begins so."""
        return self.separator == BLANKS or (self.separator == "\t" and self.header is None)


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def may_be_a_row(line: str) -> bool:
    """In a table, an id may begin with #."""
    return bool(line.strip()) and (not is_comment(line) or bool(re.match(r"[#%]\S.*[,;|]", line)))


def split_blanks(line: str, width: int) -> list[str]:
    """Where tabs give the right width, the blanks between them belong to the ids."""
    cells = line.strip().split("\t")
    if len(cells) == width and '"' not in line:
        return cells
    words = re.findall(r'"([^"]*)"(?![^ \t\r])|([^ \t\r]+)', re.sub(r"[ \t]#[ \t].*", "", line))
    return [quoted or bare for quoted, bare in words]


def _cells(line: str, separator: str) -> list[str]:
    if separator == BLANKS:
        return split_blanks(line, 0)
    try:
        cells = [
            cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        ]
    except csv.Error:
        return []
    while cells and not cells[-1]:
        cells.pop()
    return cells


class Surveyor:
    def __init__(self, lines: list[str], given: Input) -> None:
        self._lines = lines[:SEARCHED_LINES]
        self._source = given.source.name
        self._reading = reading = given.reading
        self._of_nodes = given.of_nodes and not given.mapping.rules
        self._expect_header = reading.format != "edgelist" and (
            reading.format in ("csv", "tsv") or given.source.has_suffix("csv", "tsv")
        )
        self._given = reading.header
        self._is_mapped = bool(given.mapping.rules)
        rules = given.mapping.rules_for(given.names)
        self._fields = {field for rule in rules for field in rule.fields() if position_of(field) is None}
        self._start = 0
        self._separators = _SEPARATORS
        if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):  # Excel's
            self._start, self._separators = 1, [declared[1]] if declared[1] not in '"\r' else _SEPARATORS
        chosen = reading.separator or {"tsv": "\t", "edgelist": BLANKS}.get(reading.format or "")
        if chosen:
            self._separators = [chosen]

    def layout(self) -> Layout:
        found = self._with_named_columns()
        if self._given is None:
            return found or self._without_names()
        if (
            found
            and len(found.names) == len(self._given)
            and not (self._of_nodes and "id" not in map(folded, found.names))
        ):
            return found._replace(names=self._given)
        separator, rows = self._likeliest_split(len(self._given))
        first, cells = rows[0]
        named = [cell.casefold() for cell in cells] == [name.casefold() for name in self._given]
        if named or _looks_like_a_header(cells, [row for _, row in rows[1:]]):
            return Layout(separator, self._given, first + 1, cells)
        return Layout(separator, self._given, first, None)

    def _with_named_columns(self) -> Layout | None:
        """The first line with the names we need, unless it is a title: that is unlike the row after it."""
        marks = [separator for separator in self._separators if separator != BLANKS]
        for separators in (
            marks,
            set(self._separators) - set(marks),
        ):  # a title's words are separated by blanks
            for at, separator in product(range(self._start, len(self._lines)), separators):
                cells = _cells(self._lines[at], separator)
                commented = is_comment(self._lines[at]) and (separator in (BLANKS, "\t") or len(cells) < 2)
                if not commented and self._has_the_names(cells) and self._is_header(at, separator, cells):
                    return Layout(separator, cells, at + 1, cells)
        return None

    def _has_the_names(self, cells: list[str]) -> bool:
        if self._fields:
            return not self._fields.isdisjoint(cells)
        chooser = usual.chooser(self._reading)
        return chooser.sees_nodes(cells) if self._of_nodes else chooser.sees_edges(cells)

    def _is_header(self, at: int, separator: str, cells: list[str]) -> bool:
        if any(_NUMBER.fullmatch(cell) for cell in cells[:2]):
            return False
        # A row of data may happen to read "from to", or "x Role". Then the rows above it are like it.
        alike = 1 if self._of_nodes else 3
        above = [row for before, row in self._rows(separator) if before < at][-alike:]
        if [len(row) for row in above] == [len(cells)] * alike and self._lines[at - 1].strip(",;|\t \r"):
            return False
        below = [line for line in self._lines[at + 1 : at + 6] if line.strip(f"{separator} \r")]
        if separator == BLANKS:
            return not below or any(len(_cells(line, BLANKS)) == len(cells) for line in below)
        if len(cells) == 1:
            return not any(mark in line for line in [cells[0], *below] for mark in _SEPARATORS[:-1]) and (
                BLANKS not in cells[0]
            )
        if below and below[0].count('"') % 2:  # the row goes on in the next line
            return True
        return not below or any(line.count(separator) >= len(cells) - 1 for line in below)

    def _without_names(self) -> Layout:
        separator, rows = self._likeliest_split(None)
        (first, cells), rest = rows[0], [row for _, row in rows[1:]]
        width = _usual_width([cells, *rest])
        headed = _looks_like_a_header(cells, rest)
        if self._of_nodes:
            if headed or self._reading.node_id or self._reading.node_label:
                return Layout(separator, cells, first + 1, cells)
            return Layout(
                separator, ["id", "label", *(f"column{n}" for n in range(3, width + 1))][:width], first, None
            )
        in_a_table = separator not in (BLANKS, "\t") or self._expect_header
        plainly_data = any(map(_NUMBER.fullmatch, cells)) or any(set(cells) & set(row) for row in rest)
        if self._is_mapped:
            if not (self._fields or headed) and (plainly_data or not in_a_table):
                return Layout(separator, [""] * width, first, None)
            if not (self._fields or headed):
                self._reading.warn(
                    f"{self._source}: the first line is taken for a header; if it is a row, give --header"
                )
            return Layout(separator, cells, first + 1, cells)
        if self._reading.src or self._reading.dst or (headed and width > 2):
            return Layout(separator, cells, first + 1, cells)  # what it lacks will be said by name
        if width != 2 or headed or (in_a_table and not plainly_data):
            raise RecordError(
                f"cannot tell which column is what from {self._lines[first].strip()!r:.80}. "
                "If that is a header, give --src and --dst; "
                "if not, name the columns, as in --header src,dst"
                + ",..." * (width > 2)
                + ". A table of nodes goes after --nodes"
            )
        return Layout(separator, ["src", "dst"], first, None)

    def _rows(self, separator: str) -> list[tuple[int, list[str]]]:
        rows = []
        for at, line in enumerate(self._lines[self._start :], self._start):
            cells = _cells(line, separator)
            if cells and (not is_comment(line) if separator in (BLANKS, "\t") else may_be_a_row(line)):
                rows.append((at, cells))
        return rows

    def _likeliest_split(self, width: int | None) -> tuple[str, list[tuple[int, list[str]]]]:
        """The separator under which most rows have the width, or one same width above 1."""

        def agreement(separator: str) -> int:
            rows = [row for _, row in self._rows(separator)]
            wanted = width or _usual_width(rows)
            if separator == BLANKS:
                return sum(
                    len(split_blanks(self._lines[at], wanted)) == wanted for at, _ in self._rows(BLANKS)
                )
            return sum(1 < len(row) <= wanted for row in rows) if wanted > 1 else 0

        separator = max(self._separators, key=agreement)
        if not self._rows(separator):
            raise RecordError("there are no rows")
        return separator, self._rows(separator)


def _usual_width(rows: list[list[str]]) -> int:
    """Rows lose their empty last cells here, so the widest width that is at all common is the true one."""
    counts = Counter(map(len, rows))
    return max((width for width, count in counts.items() if count * 3 > max(counts.values())), default=0)


def _looks_like_a_header(cells: list[str], rest: list[list[str]]) -> bool:
    """It has no number, and one of its words stands over a column of numbers."""
    return (
        bool(rest)
        and not any(map(_NUMBER.fullmatch, cells))
        and any(all(at < len(row) and _NUMBER.fullmatch(row[at]) for row in rest) for at in range(len(cells)))
    )
