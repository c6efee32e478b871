"""Debezium's change events. No record's meaning depends on an earlier one."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from tsim_stream import Update
from tsim_stream.tables.block import NOTHING

from ..items import RecordError, Records
from ..mapping.changes import UNCHANGED, TableChanges
from ..mapping.file import Mapping
from ..mapping.fit import Sample
from ..mapping.rules import KEY, Rule
from ..settings import Reading
from .common.connect import without_schema
from .common.debezium_events import UNAVAILABLE, Event, Key, Row, commit_time, event_of
from .common.debezium_flags import FlaggedTables
from .common.dialect import Dialect, DialectReader, mapping
from .common.json_text import first_records
from .common.rows import records_of

_OPS = ("c", "r", "u", "d", "t", "m")


class Debezium(Dialect):
    def __init__(self, reading: Reading, rules: Mapping, source_names: Sequence[str] = ("",)) -> None:
        super().__init__(reading, rules, source_names)
        self._flagged = FlaggedTables(reading)
        self._tables: dict[str, TableChanges] = {}

    @staticmethod
    def knows(record: dict[str, Any]) -> bool:
        """A business event may have an op, a before or a source too, but not as these have."""
        if {"__deleted", "__op", "__table"} & record.keys():
            return True
        has_source = isinstance(record.get("source"), dict)
        if "op" not in record:
            return has_source and "ddl" in record
        rows = {name for name in ("before", "after") if isinstance(record.get(name, 0), (dict, type(None)))}
        return len(str(record["op"])) == 1 and (bool(rows) or (has_source and record["op"] in _OPS))

    def notes(self) -> list[str]:
        return [
            "Debezium",
            *self._flagged.notes(),
            *(note for table in self._tables.values() for note in table.notes()),
        ]

    def update(self, record: Any) -> Update:
        event = self.event(record)
        return NOTHING if event is None else self.change(event)

    def change(self, event: Event) -> Update:
        if not self._mapping.rules:
            return self._flagged.update(event)
        if event.prefix not in self._tables:
            rules = self.rules_for(event)
            others = [rule for rule in self._mapping.rules if rule not in rules]
            self._tables[event.prefix] = TableChanges(
                rules, others, self._mapping.reading_for(self._names(event), self._reading)
            )
        table = self._tables[event.prefix]
        if event.op == "t":
            return table.truncate()
        before = _records(event.before, event.key)
        after = None if event.op == "d" else _records(event.after, event.key)
        return table.change(before, after, event.op in ("c", "r"), commit_time(event))

    def event(self, record: Any, key: Key | None = None) -> Event | None:
        """None for a record that changes no row."""
        payload, schema = without_schema(record)
        event = (
            None if payload is None else event_of(mapping(payload, "a record"), schema, self._reading.table)
        )
        if event is None or event.op == "m":
            return None
        if event.op not in _OPS:
            raise RecordError(f"unknown op {event.op!r:.60}; Debezium's are c, r, u, d, t and m")
        if event.with_key(key).op == "d" and not event.before:
            raise RecordError("op d needs before; give the table a primary key, or REPLICA IDENTITY FULL")
        if event.op not in ("d", "t") and not event.after:
            raise RecordError(f"op {event.op} needs after")
        return event

    def rules_for(self, event: Event) -> list[Rule]:
        names = self._names(event)
        rules = self._mapping.rules_for(names)
        if not rules:
            raise RecordError(self._mapping.unnamed(names[0]))
        for rule in rules:
            if "id" not in rule.parts or not rule.parts["id"].fields:
                raise self._mapping.fault(
                    rule.key, "in a change feed a rule needs an id made of the table's key fields"
                )
            known = event.key and event.key.fields
            for field in rule.parts["id"].fields if known else ():
                if known and field != KEY and known.keys().isdisjoint([field, field.partition(".")[0]]):
                    cause = f"a delete has only the key of table {event.table}, which is {', '.join(known)}"
                    raise self._mapping.fault(f"{rule.key}.id", f"{cause}, and not {field!r}")
        return rules

    def _names(self, event: Event) -> Sequence[str]:
        return [event.table, event.prefix[:-1], *self._source_names] if event.table else self._source_names


class DebeziumReader(DialectReader):
    names = ("debezium",)
    dialect = Debezium
    is_change_feed = True

    def samples(self) -> list[Sample]:
        """Of the tables that come first. A row has all its table's columns."""
        assert isinstance(self._dialect, Debezium)
        found: dict[str, Sample] = {}
        for record in first_records(self.given.source):
            with suppress(RecordError):
                event = self._dialect.event(record)
                if event and event.prefix not in found and (row := _records(event.after, None)) is not None:
                    where = f"table {event.table}" if event.table else self.given.source.name
                    nested = [
                        name
                        for name, value in (event.after or {}).items()
                        if not isinstance(value, (str, int, float))
                    ]
                    rules = self._dialect.rules_for(event)
                    found[event.prefix] = Sample(where, rules, row, open_below=tuple(nested))
        return list(found.values())


FORMATS = [DebeziumReader]


def _records(row: Row | None, key: Key | None) -> Records | None:
    if not row:
        return None
    known = {name: UNCHANGED if value in UNAVAILABLE else value for name, value in row.items()}
    return records_of([known | {KEY: key.text} if key else known])
