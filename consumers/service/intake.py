"""From Kafka records to updates. No record's meaning depends on an earlier one: a restart forgets those."""

import csv
from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from tsim_stream import Update
from tsim_stream.tables.block import NOTHING

from ..errors import InputError
from ..formats import readers
from ..formats.common.connect import without_schema
from ..formats.common.dialect import Dialect, DialectReader
from ..formats.common.json_text import parse
from ..formats.common.layout import split_blanks
from ..formats.common.reader import blank_out, null_marks
from ..formats.common.rows import records_of
from ..formats.json_rows import row_of
from ..formats.updates import with_row_ids
from ..items import RecordError, Records
from ..mapping import usual
from ..mapping.file import Mapping
from ..mapping.mapper import Mapper
from ..mapping.rules import KEY
from ..settings import BLANKS, Reading
from ..sources.encodings import NOT_UTF8
from .batches import Record

_SEPARATORS = {"csv": ",", "tsv": "\t", "edgelist": BLANKS}
_MAX_SHAPES = 1000


class Intake:
    """Decodes one topic. Unless --format says, each JSON record tells its own dialect."""

    def __init__(self, topic: str, reading: Reading, mapping: Mapping) -> None:
        table = topic.rpartition(".")[2]  # as Debezium names its topics
        self._topic, self._mapping = topic, mapping
        self._reading = reading = replace(mapping.reading_for([topic], reading), learns=False, table=table)
        self._dialects: dict[str, Dialect] = {
            reader.names[0]: reader.dialect(reading, mapping, [topic])
            for reader in readers()
            if issubclass(reader, DialectReader)
        }
        if reading.format not in (None, "json", *_SEPARATORS, *self._dialects):
            raise InputError(f"--format {reading.format} is for whole files; send one with tsim publish")
        self._rules = mapping.rules_for([topic])
        if mapping.rules and not self._rules and not mapping.rules_for([table]):
            raise InputError(mapping.unnamed(topic))
        is_table = reading.format in _SEPARATORS or reading.header
        self._separator = (
            (reading.separator or _SEPARATORS.get(reading.format or "", ",")) if is_table else None
        )
        self._names = reading.header or ["src", "dst"]
        self._mappers: dict[tuple[str, ...], Mapper] = {}
        if is_table:
            try:
                self._mapper(self._names)
            except RecordError as error:
                raise InputError(f"--header: {error}") from None

    def decode(self, records: list[Record]) -> list[Update | RecordError]:
        values: list[Any] = [record.value for record in records]
        may_be_ours = (
            self._separator is None and self._reading.format in (None, "jsonl") and not self._mapping.rules
        )
        run = (
            self._dialects["jsonl"].decode_at_once(b"\n".join(values))
            if may_be_ours and all(values)
            else None
        )
        if run is not None and len(run) == len(values):
            return list(
                with_row_ids(run, self._topic, list(map(_place, records))) if self._reading.each_row else run
            )
        return list(map(self._one, records))

    def _one(self, record: Record) -> Update | RecordError:
        try:
            if record.value is None:
                return NOTHING
            return (
                self._from_json(record, parse(record.value))
                if self._separator is None
                else self._from_cells(record)
            )
        except RecursionError:
            return RecordError("the record is nested too deeply")
        except RecordError as error:
            return error

    def _from_json(self, record: Record, value: Any) -> Update:
        payload, kind = without_schema(value)[0], self._reading.format
        if kind is None and isinstance(payload, dict):
            kind = next((name for name, dialect in self._dialects.items() if dialect.knows(payload)), None)
        if value is not None and (kind == "json" or (self._mapping.rules and kind in (None, "jsonl"))):
            return self._mapped(records_of([row_of(value)]), record)
        update = self._dialects[kind if kind in self._dialects else "jsonl"].update(value)
        return with_row_ids([update], self._topic, [_place(record)])[0] if self._reading.each_row else update

    def _from_cells(self, record: Record) -> Update:
        """A record is one row."""
        try:
            text = (record.value or b"").decode(self._reading.encoding or "utf-8").strip("\r\n")
            if self._separator == BLANKS:
                cells = split_blanks(text, len(self._names))
            else:
                cells = next(
                    csv.reader([text], delimiter=self._separator or ",", skipinitialspace=True, strict=True),
                    [],
                )
        except UnicodeError:
            raise RecordError(NOT_UTF8) from None
        except csv.Error as error:
            raise RecordError(f"the row's quotes are out of place: {error}") from None
        if not cells or cells == self._names:
            return NOTHING
        if len(cells) != len(self._names):
            raise RecordError(f"the row has {len(cells)} cells, but --header names {len(self._names)}")
        row = records_of(
            [
                {
                    name or f"column{n}": cell.strip() or None
                    for n, (name, cell) in enumerate(zip(self._names, cells, strict=True), 1)
                }
            ]
        )
        return self._mapped(replace(row, spelled=frozenset(row.columns)), record)

    def _mapped(self, row: Records, record: Record) -> Update:
        mapper = self._mapper(list(row.columns))
        blank_out(row, null_marks(self._reading))
        if self._mapping.rules:
            row.columns[KEY] = [record.key.decode(errors="replace") if record.key else None]
        update: Update = mapper.block(row, [_place(record)])[0]
        return update

    def _mapper(self, names: Sequence[str]) -> Mapper:
        shape = () if self._mapping.rules else tuple(names)
        if shape not in self._mappers:
            if self._mapping.rules and not self._rules:
                raise RecordError(self._mapping.unnamed(self._topic))
            if len(set(filter(None, names))) < len(list(filter(None, names))):
                raise RecordError("two columns have one name")
            if len(self._mappers) > _MAX_SHAPES:
                self._mappers.clear()
            rules = self._rules or [usual.edge_rule(names, self._reading)]
            self._mappers[shape] = Mapper(rules, self._reading, self._topic, self._separator)
        return self._mappers[shape]


def _place(record: Record) -> str:
    return f"{record.source.partition}:{record.offset}"
