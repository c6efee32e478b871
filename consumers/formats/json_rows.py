"""Plain JSON rows, with nested fields. They add up, as a table's rows do."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import msgspec
from msgspec.structs import replace

from ..items import MAX_COLUMNS, Bad, Lines, Places, RecordError, Records
from ..mapping.mapper import Mapper
from ..mapping.rules import Rule
from .common.connect import plain_row, without_schema
from .common.json_text import bad_line, is_json, json_lines, parse
from .common.reader import JSON_ROWS, Input, RecordReader, blank_out, null_marks
from .common.rows import records_of

_OBJECTS = msgspec.json.Decoder(dict[str, Any])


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
        super().__init__(given)

    def notes(self) -> list[str]:
        return ["nodes, " * self.given.of_nodes + "JSON rows", *self.mapping_notes()]

    def records(self) -> Iterator[Records | Bad]:
        for block in json_lines(self.given.source):
            if isinstance(block, Bad):
                yield block
                continue
            marks = null_marks(self.given.reading, block.data)
            for item in self._at_once(block) or self._line_by_line(block):
                if isinstance(item, Records):
                    blank_out(item, marks)
                yield item

    def usual_rules(self, first: Records) -> list[Rule]:
        """A field that a flag names need not be in the first records."""
        reading, source = self.given.reading, self.given.source
        flagged = [
            name for name in (reading.ts, reading.type, reading.id, reading.op, reading.node_label) if name
        ]
        awaited = [
            name
            for name in flagged
            if name not in first.columns
            and not any(name.casefold() == own.casefold() for own in first.columns)
            and "," not in name
            and source.may_name(name)
        ]
        self._seen |= dict.fromkeys([*first.columns, *awaited])
        return super().usual_rules(replace(first, columns={name: [] for name in self._seen}))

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

    def _at_once(self, block: Lines) -> list[Records | Bad] | None:
        with suppress(ValueError, RecursionError):
            rows = _OBJECTS.decode_lines(block.data)
            if len(rows) == len(block.numbers):
                records = records_of(rows, Places(self.given.source.name, block.numbers, block.by_index()))
                if not any(name == "schema" or name.startswith("schema.") for name in records.columns):
                    return [records]
        return None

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


FORMATS = [JsonRows]
