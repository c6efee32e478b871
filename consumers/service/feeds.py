"""What a change feed has on Kafka that it lacks in a file: keys, tombstones, and a place in its source's
order."""

import re
from typing import Any

from msgspec import Struct

from tsim_stream import AddEdge, AddNode, Compound, PatchEdge, PatchNode, Update
from tsim_stream.tables.block import NOTHING

from ..formats.common.connect import without_schema
from ..formats.common.debezium_events import Event
from ..formats.debezium import Debezium
from ..items import RecordError
from ..mapping.file import Mapping
from ..running.merge import time_of
from ..settings import Reading
from .batches import Record
from .keys import Keys
from .merge import FIRST, Place

# Where the connectors say how far into the database's log a change lies, the weightiest first.
_POSITIONS = "sequence commit_scn scn commit_lsn change_lsn event_serial_no lsn file pos row ord".split()  # noqa: SIM905
_MAX_TABLES = 100


class Shown(Struct):
    """What a topic's records have shown. It is stored, since a tombstone says none of it."""

    tables: dict[str, tuple[str | None, list[str]]] = {}
    """By the prefix of its edges' ids: each table's name and columns."""
    has_positions: bool = False
    """Its records say where they lie in their source. Otherwise there is only the time they were sent."""


class Feed:
    def __init__(
        self, names: list[str], reading: Reading, mapping: Mapping, keys: Keys, shown: Shown
    ) -> None:
        self.shown = shown
        self._names, self._reading, self._keys = names, reading, keys
        self._debezium = Debezium(reading, mapping, names)
        self._deleted: Record | None = None

    def change(self, record: Record, value: Any) -> tuple[Update, Place]:
        event = self._debezium.event(value, self._keys.of_row(record.key))
        if event is None:
            return NOTHING, FIRST
        update = self._debezium.change(event)
        self._deleted = record if event.op == "d" else None
        if event.after and (event.prefix in self.shown.tables or len(self.shown.tables) < _MAX_TABLES):
            self.shown.tables[event.prefix] = (event.table, list(event.after))
        payload = without_schema(value)[0]
        source = payload["source"] if "op" in payload and isinstance(payload.get("source"), dict) else None
        source = source or {
            name[2:].removeprefix("source_"): told for name, told in payload.items() if name.startswith("__")
        }
        position = _numbers(*map(source.get, _POSITIONS))
        if type(event.ts_ms) is not int and not position:
            return update, _place(record.sent_ms / 1000, (), update)
        self.shown.has_positions = True
        return update, _place(event.ts_ms / 1000 if type(event.ts_ms) is int else 0, position, update)

    def tombstone(self, record: Record) -> tuple[Update, Place]:
        """The time when it was sent cannot be held against the times of commits. There it goes as soon as it
        may, which does no harm: what refers to a row has deletes of its own."""
        key, last = self._keys.of_row(record.key), self._deleted
        if last and (last.source, last.offset + 1, last.key) == (record.source, record.offset, record.key):
            return NOTHING, FIRST
        if not (key and key.fields):
            raise RecordError("its key has no fields")
        updates: list[Any] = []
        for prefix, (table, columns) in self._tables().items():
            update = self._debezium.change(
                Event("d", dict.fromkeys(columns), None, table, prefix, None).with_key(key)
            )
            parts = update.updates if isinstance(update, Compound) else [update]
            updates += [part for part in parts if part not in updates]
        update = updates[0] if len(updates) == 1 else Compound(updates)
        return update, FIRST if self.shown.has_positions else _place(record.sent_ms / 1000, (), update)

    def _tables(self) -> dict[str, tuple[str | None, list[str]]]:
        """Those that a tombstone can be of. Failing all else, the topic is named for its table."""
        tables = self.shown.tables or {f"{name}:": (self._names[-1], []) for name in self._names[1:]}
        if len({table for table, _ in tables.values()}) > 1:
            raise RecordError("the topic has several tables")
        return tables


def neo4j_place(value: Any, update: Update) -> Place:
    payload = without_schema(value)[0]
    return _place(time_of(update), _numbers(payload.get("txId"), payload.get("seq")), update)


def _numbers(*positions: Any) -> tuple[int, ...]:
    """Decimal digits keep their order when they are read as hexadecimal ones, which some positions are."""
    text = " ".join(str(position) for position in positions if position is not None)[:500]
    return tuple(int(digits or "0", 16) for digits in re.findall(r"null|([0-9a-f]+)", text.lower()))


def _place(seconds: float, position: tuple[int, ...], update: Update) -> Place:
    """Where all else is equal, an edge comes after whatever happens to nodes."""
    parts = update.updates if isinstance(update, Compound) else [update]
    adds_edge = any(isinstance(part, (AddEdge, PatchEdge)) for part in parts)
    adds_node = any(isinstance(part, (AddNode, PatchNode)) for part in parts)
    return seconds, position, adds_edge * (2 - adds_node)
