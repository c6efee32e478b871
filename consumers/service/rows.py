"""A topic's plain rows as updates. They add up, unless a rule's id names the record's key."""

import csv
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from msgspec.structs import replace

from tsim_stream import Update
from tsim_stream.tables.block import NOTHING, Block

from ..errors import InputError
from ..formats.common.layout import split_blanks
from ..formats.common.reader import blank_out, null_marks
from ..formats.common.rows import records_of
from ..items import RecordError, Records, Run
from ..mapping import usual
from ..mapping.changes import keyed, with_removals
from ..mapping.file import Mapping
from ..mapping.fit import Sample, check_fields, check_fit
from ..mapping.mapper import Mapper
from ..mapping.rules import KEY, Rule
from ..settings import BLANKS, Reading
from ..sources.encodings import NOT_UTF8
from .batches import Record
from .keys import Keys

SEPARATORS = {"csv": ",", "tsv": "\t", "edgelist": BLANKS}
_MAX_SHAPES = 1000
_OPTIONAL = ("ts", "type", "id", "op")

Row = dict[str, Any]


class Rows:
    def __init__(self, names: list[str], reading: Reading, mapping: Mapping, keys: Keys) -> None:
        """`names` are those by which a rule may know the topic, its own first."""
        self._topic, self._reading, self._mapping, self._keys = names[0], reading, mapping, keys
        self._rules = mapping.rules_for(names)
        self._reads_key = any(KEY in rule.fields() for rule in self._rules)
        self.are_keyed = keys.identify and bool(keyed(self._rules))
        is_table = reading.format in SEPARATORS or reading.header
        self.separator = (
            (reading.separator or SEPARATORS.get(reading.format or "", ",")) if is_table else None
        )
        self._header = reading.header or ["src", "dst"]
        self._mappers: dict[tuple[str, ...], Mapper] = {}
        if is_table:
            try:
                self._mapper(self._header)
            except RecordError as error:
                raise InputError(f"--header: {error}") from None

    def cells(self, value: bytes) -> Row | None:
        """A record is one line of a table. None for the header, or a blank line."""
        try:
            text = value.decode(self._reading.encoding or "utf-8").strip("\r\n")
            if self.separator == BLANKS:
                cells = split_blanks(text, len(self._header))
            else:
                lines = csv.reader(
                    [text], delimiter=self.separator or ",", skipinitialspace=True, strict=True
                )
                cells = next(lines, [])
        except UnicodeError:
            raise RecordError(NOT_UTF8) from None
        except csv.Error as error:
            raise RecordError(f"the row's quotes are out of place: {error}") from None
        if not cells or cells == self._header:
            return None
        if len(cells) != len(self._header):
            raise RecordError(f"the row has {len(cells)} cells, but --header names {len(self._header)}")
        named = enumerate(zip(self._header, cells, strict=True), 1)
        return {name or f"column{n}": cell.strip() or None for n, (name, cell) in named}

    def runs(self, rows: list[Row], records: list[Record]) -> Iterator[Run]:
        """Halves them until the bad ones stand alone."""
        try:
            yield self.block(records_of(rows), records)
        except RecordError as error:
            if len(rows) == 1:
                records[0].fault = str(error)
                yield [NOTHING]
                return
            middle = len(rows) // 2
            yield from self.runs(rows[:middle], records[:middle])
            yield from self.runs(rows[middle:], records[middle:])

    def block(self, columns: Records, records: list[Record], may_have_marks: bool = True) -> Block:
        if self.separator is not None:
            columns = replace(columns, spelled=frozenset(columns.columns))
        mapper = self._mapper(list(columns.columns))
        if may_have_marks:
            blank_out(columns, null_marks(self._reading))
        if self._reads_key:
            columns.columns[KEY] = [self._keys.text(record.key) for record in records]
        has_row_ids = self._reading.each_row or any(rule.each_row for rule in self._rules)
        block = mapper.block(columns, [record.place for record in records] if has_row_ids else None)
        for key in mapper.lacking:
            self._reading.warn(
                f"topic {self._topic}: {key} gives nothing for rows that lack one of its fields"
            )
        if self.are_keyed:
            return with_removals(self._rules, block.parts or [block], columns, self._reading)
        return block

    def tombstone(self, record: Record) -> Update:
        columns = records_of([{KEY: self._keys.text(record.key)}])
        update: Update = with_removals(self._rules, [], columns, self._reading)[0]
        return update

    def misfit(self, rows: list[Row]) -> str | None:
        """How the rules miss these rows' fields, if they do."""
        try:
            check_fit(self._mapping, [self._sample(rows)] if self._rules else [], self._reading.warn)
        except (InputError, RecordError) as error:
            return str(error)
        return None

    def check(self, rows: list[Row]) -> None:
        """Raises if a rule names a field that looks like a slip for one of theirs."""
        with suppress(RecordError):
            check_fields(self._mapping, [self._sample(rows)], self._reading.warn)

    def _sample(self, rows: list[Row]) -> Sample:
        return Sample(f"topic {self._topic}", self._rules, records_of(rows), lambda _: False)

    def _usual_rule(self, names: Sequence[str]) -> Rule:
        """A JSON row may lack a field that a flag names, whatever rows it happens to come with."""
        reading = self._reading
        flags = [flag for flag in _OPTIONAL if getattr(reading, flag) and self.separator is None]
        bare = replace(reading, **dict.fromkeys(flags, ""))
        usual.edge_rule(names, bare)
        for flag in flags:
            try:
                usual.edge_rule(names, replace(bare, **{flag: getattr(reading, flag)}))
            except RecordError:
                reading.warn(
                    f"topic {self._topic} has rows without {getattr(reading, flag)!r}, which --{flag} names"
                )
                reading = replace(reading, **{flag: ""})
        return usual.edge_rule(names, reading)

    def _mapper(self, names: Sequence[str]) -> Mapper:
        shape = () if self._mapping.rules else tuple(names)
        if shape not in self._mappers:
            if self._mapping.rules and not self._rules:
                raise RecordError(self._mapping.unnamed(self._topic))
            if len(set(filter(None, names))) < len(list(filter(None, names))):
                raise RecordError("two columns have one name")
            if len(self._mappers) > _MAX_SHAPES:
                self._mappers.clear()
            rules = self._rules or [self._usual_rule(names)]
            self._mappers[shape] = Mapper(rules, self._reading, self._topic, self.separator)
        return self._mappers[shape]
