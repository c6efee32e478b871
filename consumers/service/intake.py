"""From a topic's records to updates. Unless --format says, each record tells its own form.

How a value is read never depends on an earlier one, which a restart would forget.
"""

from contextlib import suppress
from itertools import groupby
from typing import Any

from msgspec.structs import replace

from tsim_stream import Update
from tsim_stream.tables.block import NOTHING, joined

from ..errors import InputError
from ..formats import readers
from ..formats.common.connect import without_schema
from ..formats.common.dialect import Dialect, DialectReader
from ..formats.common.reader import null_marks
from ..formats.common.rows import RowDecoder
from ..formats.json_rows import columns_at_once, row_of
from ..formats.updates import with_row_ids
from ..items import Places, RecordError, Records, Run
from ..mapping.file import Mapping
from ..settings import Reading
from .batches import Record
from .feeds import Feed, Shown, neo4j_place
from .keys import Keys
from .merge import FIRST, Decoded, Place
from .rows import SEPARATORS, Row, Rows

_SIGNS = {"op", "payload", "ddl", "event", "eventType", "__deleted", "__op", "__table"}  # of more than a row
_SAMPLE = 100
_FEW = 200

_Meaning = tuple[Update | Row, Place | None]


class Intake:
    def __init__(self, topic: str, reading: Reading, mapping: Mapping, keys: Keys, shown: Shown) -> None:
        parts = topic.split(".")
        names = [topic, ".".join(parts[-2:]), parts[-1]]  # Debezium's are prefix.schema.table
        self._topic, self._mapping, self._keys = topic, mapping, keys
        self._reading = reading = replace(mapping.reading_for(names, reading), learns=False, table=parts[-1])
        self._dialects: dict[str, Dialect] = {
            reader.names[0]: reader.dialect(reading, mapping, names)
            for reader in readers()
            if issubclass(reader, DialectReader) and not (mapping.rules and reader.names == ("jsonl",))
        }
        if reading.format not in (None, "json", "jsonl", "avro", *SEPARATORS, *self._dialects):
            raise InputError(f"--format {reading.format} is for whole files; send one with tsim publish")
        self._format = None if reading.format == "avro" else reading.format
        self._rows, self._decoder = Rows(names, reading, mapping, keys), RowDecoder()
        self._feed = Feed(names, reading, mapping, keys, shown)
        self._last_kind: str | None = None

    def decode(self, records: list[Record]) -> list[Decoded]:
        """In stretches, so that a few odd records do not keep the rest from being read at once.
        A bad record is given its fault, and stands as an update that does nothing."""
        if run := self._at_once(records):
            return [Decoded(records, run)]
        if len(records) <= _FEW or self._last_kind not in (None, "jsonl", "json"):
            return [self._one_by_one(records)]
        return self.decode(records[: len(records) // 2]) + self.decode(records[len(records) // 2 :])

    def _one_by_one(self, records: list[Record]) -> Decoded:
        meanings = list(map(self._meaning, records))
        runs: list[Run] = []
        start = 0
        for are_rows, group in groupby(
            (meant for meant, _ in meanings), lambda meant: isinstance(meant, dict)
        ):
            some: list[Any] = list(group)
            runs += self._rows.runs(some, records[start : start + len(some)]) if are_rows else [some]
            start += len(some)
        is_feed = any(place for _, place in meanings)
        return Decoded(records, joined(runs), [place or FIRST for _, place in meanings] if is_feed else None)

    def misfit(self, decoded: Decoded) -> str | None:
        """For records of which none gave anything: what is wrong with them, if anything is."""
        for record in decoded.records:
            if record.fault:
                return f"partition {record.source.partition}, offset {record.offset}: {record.fault}"
        rows = self._first_rows(decoded)
        return self._rows.misfit(rows) if rows else None

    def check(self, decoded: Decoded) -> None:
        """For the first records that give something: raises if the mapping seems to have a slip."""
        if self._mapping.rules and decoded.places is None and (rows := self._first_rows(decoded)):
            self._rows.check(rows)

    def _first_rows(self, decoded: Decoded) -> list[Row]:
        return [
            meant for meant, _ in map(self._meaning, decoded.records[:_SAMPLE]) if isinstance(meant, dict)
        ]

    def _at_once(self, records: list[Record]) -> Run | None:
        """If they are all JSON of the kind that came last, and none is bad."""
        values: list[Any] = [record.value for record in records]
        if self._last_kind not in ("jsonl", "json") or not all(values):
            return None
        lines = b"\n".join(values)
        if self._last_kind == "jsonl":
            run = joined(self._dialects["jsonl"].blocks(lines))
            return self._with_row_ids(run, records) if len(run) == len(records) else None
        columns = columns_at_once(lines, len(records), self._decoder)
        if columns and (self._format or _SIGNS.isdisjoint(name.partition(".")[0] for name in columns)):
            rows = Records(Places("", range(len(records)), lambda _: b""), columns)
            with suppress(RecordError):
                return self._rows.block(rows, records, bool(null_marks(self._reading, lines)))
        return None

    def _meaning(self, record: Record) -> _Meaning:
        try:
            if record.value is None:
                return self._tombstone(record)
            if self._rows.separator is not None:
                return self._rows.cells(record.value) or NOTHING, None
            return self._from_value(record, self._keys.registry.value(record.value))
        except RecursionError:
            record.fault = "the record is nested too deeply"
        except RecordError as error:
            record.fault = str(error)
        return NOTHING, None

    def _from_value(self, record: Record, value: Any) -> _Meaning:
        if without_schema(value)[0] is None:
            return self._tombstone(record)
        kind = self._last_kind = self._kind(record, value)
        if kind == "json":
            return row_of(value), None
        if kind == "debezium":
            return self._feed.change(record, value)
        update = self._dialects[kind].update(value)
        if kind == "neo4j":
            return update, neo4j_place(value, update)
        return self._with_row_ids([update], [record])[0], None

    def _kind(self, record: Record, value: Any) -> str:
        payload, schema = without_schema(value)
        if self._format is not None or not isinstance(payload, dict):
            return self._format if self._format in self._dialects else "json"
        for name, dialect in self._dialects.items():
            if dialect.knows(payload):
                return name
        return "debezium" if schema and self._keys.is_debeziums(record.key) else "json"

    def _tombstone(self, record: Record) -> _Meaning:
        if not (record.key and self._keys.identify):
            return NOTHING, None
        why = "give --format debezium, or a rule whose id names {#key}"
        if self._format == "debezium" or (
            self._format is None and (self._feed.shown.tables or self._keys.is_debeziums(record.key))
        ):
            try:
                return self._feed.tombstone(record)
            except RecordError:
                why = "its key does not say which row it was"
        if self._rows.are_keyed:
            return self._rows.tombstone(record), None
        if self._last_kind not in ("jsonl", "neo4j"):
            self._reading.warn(f"topic {self._topic} has a tombstone that deletes nothing: {why}")
        return NOTHING, None

    def _with_row_ids(self, run: Run, records: list[Record]) -> Run:
        if not self._reading.each_row:
            return run
        return with_row_ids(run, self._topic, [record.place for record in records])
