"""Tables of text and edge lists. A format that is such a table with a header of its own builds on this."""

from collections.abc import Iterator
from itertools import chain
from typing import ClassVar

from ..items import MAX_COLUMNS, Bad, Lines, Places, RecordError, Records
from ..mapping import usual
from ..mapping.rules import Rule
from ..settings import BLANKS
from ..sources.encodings import AS_WESTERN, NOT_UTF8, looks_western
from .common.delimited import MAX_CELL, SPOILT, Splitter, decoded, encoded
from .common.layout import SEARCHED_LINES, Layout, Surveyor, is_comment, may_be_a_row
from .common.reader import ANYTHING, Input, RecordReader, blank_out, null_marks

_SEPARATOR_NAMES = {",": "CSV", "\t": "TSV", BLANKS: "edge list"}


class Table(RecordReader):
    names: ClassVar[tuple[str, ...]] = ("csv", "tsv", "edgelist")
    rank = ANYTHING

    @classmethod
    def sees(cls, given: Input) -> bool:
        return True

    def __init__(self, given: Input) -> None:
        self.layout: Layout | None = None
        self._splitter: Splitter | None = None
        self._is_western = False
        self._is_certain = given.source.encoding is not None
        super().__init__(given)

    def lines(self) -> Iterator[Lines | Bad]:
        return self.given.source.lines()

    def survey(self, lines: list[str]) -> Layout:
        """`lines` begin at most two before the first that may be a row."""
        return Surveyor(lines, self.given).layout()

    def refine(self, records: Records) -> Records:
        """What the format's header says of the cells."""
        return records

    def usual_rules(self, first: Records) -> list[Rule]:
        names, reading = list(first.columns), self.given.reading
        assert self.layout is not None
        if self.given.of_nodes:
            return [usual.node_rule(names, reading, self.layout.header is not None)]
        return [usual.edge_rule(names, reading)]

    def notes(self) -> list[str]:
        if self.layout is None or self._splitter is None:
            return [self.title or "a table"]
        separator = self.layout.separator
        kind = self.title or _SEPARATOR_NAMES.get(separator, f"table separated by {separator!r}")
        header = f"header on line {self.layout.skipped}" if self.layout.header else "no header"
        passed = [
            f"{count:,} {what}{'s' * (count > 1)}"
            for what, count in self._splitter.passed_over.items()
            if count
        ]
        notes = [
            f"{'nodes, ' * self.given.of_nodes}{kind}",
            *[header] * (not self.title),
            *self.mapping_notes(),
        ]
        return notes + [f"passed over {', '.join(passed)}"] * bool(passed)

    def records(self) -> Iterator[Records | Bad]:
        """`held` cannot be read yet: lines that do not show the layout, or a row with an open quote."""
        held, has_rows = Lines(range(0), b""), False
        for block in chain(self.lines(), [None]):
            if isinstance(block, Lines):
                held = held.followed_by(block._replace(data=self._in_utf8(block.data)))
            final = not isinstance(block, Lines)
            if self.given.source.is_file and isinstance(block, Lines) and block.numbers[0] == 1:
                continue  # so that a short file's last line is studied too, even if it has no line end
            if self._splitter is None and held.numbers:
                held = self._start(held, final)
            if self._splitter is not None and held.numbers:
                marks = null_marks(self.given.reading, held.data)
                items, held = self._splitter.read(held, final)
                for item in items:
                    if isinstance(item, Records):
                        has_rows = True
                        blank_out(item, marks)
                    yield self.refine(item) if isinstance(item, Records) else item
            if isinstance(block, Bad):
                yield block
        if self.layout is not None and not has_rows:
            yield self._no_records(self.layout)

    def _in_utf8(self, data: bytes) -> bytes:
        source = self.given.source
        if not self._is_certain and not data.isascii():
            self._is_certain, self._is_western = True, looks_western(data)
            if self._is_western:
                source.encoding = "cp1252"
                self.given.reading.warn(f"{source.name} {AS_WESTERN}")
        return (
            data.decode("cp1252", "surrogateescape").encode("utf-8", "surrogateescape")
            if self._is_western
            else data
        )

    def _start(self, block: Lines, final: bool) -> Lines:
        """Returns the lines from the first row on, or those that are needed if more must be seen."""
        lines = decoded(block.data)
        first = next((at for at, line in enumerate(lines) if may_be_a_row(line)), None)
        if first is None:  # so far only comments, the last of which might be a header
            return Lines(block.numbers[-2:], encoded(lines[-2:]))
        start = max(first - 2, 0)
        sample = lines[start:]
        try:
            self.layout = layout = self.survey(sample)
            names = list(self._no_records(layout).columns)
            if not self.given.mapping.rules:
                self.usual_rules(self._no_records(layout))
        except RecordError as error:
            self.layout = None
            if not final and len(sample) < SEARCHED_LINES and sum(map(len, sample)) < MAX_CELL:
                return block
            raise self.refusal(NOT_UTF8 if SPOILT.search("".join(sample[:3])) else error) from None
        self.separator = layout.separator
        self._splitter = Splitter(self.given.source.name, layout, names, self.given.reading)
        rows = start + layout.skipped
        while layout.has_comments and not layout.header and rows and is_comment(lines[rows - 1]):
            rows -= 1  # the splitter knows which of them are rows after all
        above = block.numbers[0] - 1 + sum(bool(line.strip()) for line in lines[:rows]) - bool(layout.header)
        self._splitter.passed_over["top line"] = 0 if self.title else above
        self.layout = layout._replace(skipped=block.numbers[0] - 1 + rows)
        return Lines(block.numbers[rows:], encoded(lines[rows:]), block.unended)

    def _no_records(self, layout: Layout) -> Records:
        """Under a mapping, a second column of one name is known by its place, as in Account#5."""
        names = [name or f"column{n}" for n, name in enumerate(layout.names, 1)]
        if len(names) > MAX_COLUMNS:
            raise RecordError(f"a table may have at most {MAX_COLUMNS:,} columns")
        unique = [f"{name}#{at + 1}" if name in names[:at] else name for at, name in enumerate(names)]
        if unique != names and not self.given.mapping.rules:
            twice = next(name for name, other in zip(names, unique, strict=True) if name != other)
            raise RecordError(
                f"two columns are named {twice!r}; with --map, a rule can name one by its place"
            )
        return Records(
            Places(self.given.source.name, [], lambda _: b""),
            {name: [] for name in unique},
            frozenset(unique),
        )


FORMATS = [Table]
