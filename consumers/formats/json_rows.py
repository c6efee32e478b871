"""Plain JSON rows, with nested fields. They add up, as a table's rows do."""

import re
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

from msgspec.structs import replace

from tsim_stream.tables.block import Column, compact, end_to_end

from ..items import MAX_COLUMNS, Bad, Lines, Places, RecordError, Records
from ..mapping.fields import names_within
from ..mapping.mapper import Mapper
from ..mapping.rules import Rule
from .common.connect import plain_row, without_schema
from .common.json_text import bad_line, is_json, json_lines, parse, pieces
from .common.reader import JSON_ROWS, Input, RecordReader, blank_out, null_marks
from .common.rows import RowDecoder, records_of


def row_of(record: Any) -> dict[str, Any]:
    payload, schema = (
        without_schema(record) if isinstance(record, dict) and "schema" in record else (record, None)
    )
    if not isinstance(payload, dict):
        raise RecordError(f"a row must be a JSON object, not {payload!r:.60}")
    return plain_row(payload, schema) if schema else payload


class JsonRows(RecordReader):
    names = ("json",)
    rank = JSON_ROWS
    has_header = False

    @classmethod
    def sees(cls, given: Input) -> bool:
        return is_json(given.source)

    def __init__(self, given: Input) -> None:
        self._seen: dict[str, None] = {}
        self._decoder = RowDecoder()
        self._later: dict[str, bool] = {}
        super().__init__(given)

    def notes(self) -> list[str]:
        return ["nodes, " * self.given.of_nodes + "JSON rows", *self.mapping_notes()]

    def records(self) -> Iterator[Records | Bad]:
        for block in json_lines(self.given.source):
            if isinstance(block, Bad):
                yield block
                continue
            marks = null_marks(self.given.reading, block.data)
            for item in self._read(block):
                if isinstance(item, Records):
                    blank_out(item, marks)
                yield item

    def usual_rules(self, first: Records) -> list[Rule]:
        """A field that a flag names need not be in the first records."""
        reading = self.given.reading
        flagged = [
            name for name in (reading.ts, reading.type, reading.id, reading.op, reading.node_label) if name
        ]
        awaited = [
            name
            for name in flagged
            if name not in first.columns
            and not any(name.casefold() == own.casefold() for own in first.columns)
            and "," not in name
            and self.has_later(name)
        ]
        self._seen |= dict.fromkeys([*first.columns, *awaited])
        return super().usual_rules(replace(first, columns={name: [] for name in self._seen}))

    def has_later(self, field: str) -> bool:
        """A file is searched for its name, and only if that is there, for the field."""
        source, key = self.given.source, re.escape(field.rpartition(".")[2]).encode()
        if field not in self._later:
            self._later[field] = False
            if source.is_file and (not field.isascii() or source.may_have(rb'[".]%b"\s*:' % key)):
                with closing(source.again()) as again:
                    items = (
                        item
                        for block in json_lines(again)
                        if isinstance(block, Lines)
                        for item in self._read(block)
                    )
                    found = (item for item in items if isinstance(item, Records))
                    self._later[field] = any(
                        field in some.columns or names_within(field, some) for some in found
                    )
        return self._later[field]

    def prepare(self, records: Records, mapper: Mapper) -> None:
        """A field with a usual name, such as type, may first appear late."""
        if (
            self.given.mapping.rules
            or records.columns.keys() <= self._seen.keys()
            or len(self._seen) > MAX_COLUMNS
        ):
            return
        with suppress(RecordError):
            [old], [new] = mapper.rules, self.usual_rules(records)
            mapper.rules = [replace(new, parts=new.parts | old.parts)]

    def _read(self, block: Lines) -> Iterator[Records | Bad]:
        columns = columns_at_once(block.data, len(block.numbers), self._decoder)
        if columns is not None:
            yield Records(Places(self.given.source.name, block.numbers, block.by_index()), columns)
        elif halves := block.halves():
            yield from self._read(halves[0])
            yield from self._read(halves[1])
        else:
            yield from self._line_by_line(block)

    def _line_by_line(self, block: Lines) -> Iterator[Records | Bad]:
        good: list[tuple[int, bytes, dict[str, Any]]] = []
        for number, line in zip(block.numbers, block.data.split(b"\n"), strict=False):
            try:
                if line.strip():
                    good.append((number, line, row_of(parse(line))))
            except RecordError as error:
                yield from self._together(good)
                good = []
                yield bad_line(self.given.source.name, block, number, line, error)
        yield from self._together(good)

    def _together(self, good: list[tuple[int, bytes, dict[str, Any]]]) -> Iterator[Records | Bad]:
        """In as few blocks as the limit on columns allows."""
        if not good:
            return
        numbers, lines, rows = zip(*good, strict=True)
        places = Places(self.given.source.name, numbers, lines.__getitem__)
        try:
            yield records_of(list(rows), places)
        except RecordError as error:
            if len(good) == 1:
                yield places.bad(0, str(error))
            else:
                yield from self._together(good[: len(good) // 2])
                yield from self._together(good[len(good) // 2 :])


def columns_at_once(lines: bytes, count: int, decoder: RowDecoder) -> dict[str, Column] | None:
    """None unless the lines are that many plain rows."""
    try:
        parts = [_compacted(*decoder.columns(piece)) for piece in pieces(lines)]
    except (ValueError, RecursionError):
        return None
    names = dict.fromkeys(name for _, columns in parts for name in columns)
    is_wrapped = any(name.partition(".")[0] == "schema" for name in names)
    if is_wrapped or len(names) > MAX_COLUMNS or sum(size for size, _ in parts) != count:
        return None
    return {
        name: end_to_end([columns.get(name) or compact([None] * size) for size, columns in parts])
        for name in names
    }


def _compacted(size: int, columns: dict[str, Column]) -> tuple[int, dict[str, Column]]:
    return size, {name: compact(column) for name, column in columns.items()}


FORMATS = [JsonRows]
