"""Our own format: JSON Lines of updates.

Lines are read one by one until they have shown which fields each op has in this log. From then on a decoder
made for just those fields reads a whole block into columns. A block that it refuses is read one by one again.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, Union

import msgspec
from msgspec.structs import replace

from tsim_stream import AddEdge, AddNode, RemoveEdge, RemoveNode, Update
from tsim_stream.tables import cells
from tsim_stream.tables.block import NOTHING, Block
from tsim_stream.tables.records import columns_of_structs

from ..items import Bad, RecordError, Run, Updates
from ..mapping.file import Mapping
from ..mapping.mapper import row_ids
from ..mapping.rules import nearest
from ..mapping.times import Times
from ..settings import Reading
from .common.dialect import Dialect, DialectReader
from .common.json_text import first_records, is_json
from .common.reader import Input


class _Unread(msgspec.Struct):
    """An object whose content is skipped."""


_TEXT = str | int
_EDGE = {"src": _TEXT, "dst": _TEXT, "type": _TEXT, "id": _TEXT, "src_label": _TEXT, "dst_label": _TEXT}
_NODE = {"id": _TEXT, "labels": list[_TEXT], "label": _TEXT}
# Each op's update, the fields that it needs, and those that it may have besides ts. A removal takes all of
# its add's fields, since producers often send the same record again.
_OPS: dict[str, tuple[Any, tuple[str, ...], dict[str, Any]]] = {
    "add_node": (AddNode, ("id",), _NODE | {"props": dict[str, Any]}),
    "remove_node": (RemoveNode, ("id",), _NODE | {"props": _Unread}),
    "add_edge": (AddEdge, ("src", "dst"), _EDGE | {"props": dict[str, Any]}),
    "remove_edge": (RemoveEdge, (), _EDGE | {"props": _Unread}),
}
_TEXT_FIELDS = [*_EDGE, "label"]
_FIELDS = {"op", "ts", "props", *_EDGE, *_NODE}
_MAX_IGNORED = 20


def _record_type(op: str, names: frozenset[str]) -> Any:
    _, needed, known = _OPS[op]
    kinds = known | {"ts": int | float | str}
    optional = sorted(names.difference(needed, ["op"]))
    fields: list[Any] = [(name, kinds[name]) for name in needed]
    fields += [(name, kinds[name] | None, None) for name in optional if name in kinds]
    fields += [
        (f"_{at}", Any, msgspec.field(default=None, name=name))
        for at, name in enumerate(optional)
        if name not in kinds
    ]
    return msgspec.defstruct(op, fields, tag_field="op", tag=op, forbid_unknown_fields=True, gc=False)


@cache
def _whole_type(op: str) -> Any:
    return _record_type(op, frozenset([*_OPS[op][2], "ts"]))


class OwnUpdates(Dialect):
    def __init__(self, reading: Reading, rules: Mapping, source_names: Sequence[str] = ("",)) -> None:
        super().__init__(reading, rules, source_names)
        self._times = Times(reading, in_table=False)
        self._ignored: set[str] = set()
        self._seen: dict[str, frozenset[str]] = {}  # by op
        self._decoder: Any = None

    @staticmethod
    def knows(record: dict[str, Any]) -> bool:
        """A slip in an op is still ours, and is reported as one."""
        return bool(
            re.search(r"^(add|remove)_[a-z]{3,5}$|_(edge|node)$", str(record.get("op")), re.IGNORECASE)
        )

    def notes(self) -> list[str]:
        return ["JSON Lines", *self._times.notes()]

    def decode_at_once(self, data: bytes) -> Block | None:
        if not self._seen:
            with suppress(RecordError):
                self.decode(data.partition(b"\n")[0])
        if not self._seen:
            return None
        if self._decoder is None:
            self._decoder = msgspec.json.Decoder(Union[*(_record_type(*seen) for seen in self._seen.items())])
        try:
            columns = columns_of_structs(self._decoder.decode_lines(data))
            for name in columns.keys() & _TEXT_FIELDS:
                cells.as_texts(columns[name])
            for labels in filter(None, columns.get("labels", ())):
                cells.as_texts(labels)
            if "ts" in columns:
                columns["ts"] = self._times_of(columns["ts"])
        except (ValueError, RecursionError):
            return None
        if "props" in columns and any(
            "props" in self._seen.get(op, ()) for op in ("remove_edge", "remove_node")
        ):
            columns["props"] = [None if type(props) is _Unread else props for props in columns["props"]]
        return (
            Block({name: column for name, column in columns.items() if name in _FIELDS}) if columns else None
        )

    def update(self, record: Any) -> Update:
        if record is None:
            return NOTHING
        if not isinstance(record, dict):
            raise RecordError('a record must be a JSON object, such as {"op":"add_edge","src":"a","dst":"b"}')
        op = record.get("op")
        if not isinstance(op, str) or op not in _OPS:
            found = f"unknown op {op!r:.60}" if "op" in record else 'the record has no "op"'
            rows = "; plain rows are read with --format json" * ("op" not in record)
            raise RecordError(f"{found}; use one of {', '.join(_OPS)}{rows}")
        self._learn(op, record)
        try:
            known = {
                name: value for name, value in record.items() if name in ("op", "ts") or name in _OPS[op][2]
            }
            checked = msgspec.convert(known, _whole_type(op))
        except msgspec.ValidationError as error:
            cause = re.sub(r"(.*) - at `\$\.?(.*)`", r"field `\2`: \1", str(error))
            raise RecordError(
                cause.replace("Expected", "expected").replace("Object missing", "missing")
            ) from None
        kind = _OPS[op][0]
        update: Update = kind(*(self._field(name, getattr(checked, name)) for name in kind.__struct_fields__))
        return update

    def _field(self, name: str, value: Any) -> Any:
        if name == "ts":
            return self._time(value)
        if isinstance(value, list):
            return list(map(str, value))
        return str(value) if type(value) is int else value

    def _times_of(self, column: list[Any]) -> list[Any]:
        if self._reading.date_format is None and (seconds := self._times.plain_column(column)) is not None:
            return seconds
        return list(map(self._time, column))

    def _time(self, ts: Any) -> Any:
        """Text is left for the matcher, which reads ISO 8601, unless a flag says otherwise."""
        if not isinstance(ts, str):
            return ts and self._times.from_number(ts)
        return self._times.from_text(ts) if self._reading.date_format or ts.isdigit() else ts

    def _learn(self, op: str, record: dict[str, Any]) -> None:
        """A producer's own fields may pass, but not a slip that would change what the record means."""
        seen = self._seen.get(op, frozenset())
        if seen.issuperset(record):
            return
        known = ["op", *_OPS[op][2], "ts"]
        for name in (name for name in record if name not in known and name not in self._ignored):
            if meant := nearest(name[:100], known[1:], 0.8):
                raise RecordError(f"unknown field {name!r}; did you mean {meant!r}?")
            if len(self._ignored) < _MAX_IGNORED:
                self._ignored.add(name)
                self._reading.warn(f'ignoring the field {name!r:.60}; properties go in "props"')
        others = self._ignored - _FIELDS
        learnt = {
            name for name in record if name in known or (name in others and re.fullmatch(r"[\w@$.-]+", name))
        }
        if not seen.issuperset(learnt):
            self._seen[op], self._decoder = seen | learnt, None


class OwnUpdatesReader(DialectReader):
    names = ("jsonl",)
    dialect = OwnUpdates

    @classmethod
    def sees(cls, given: Input) -> bool:
        """JSON with no object to show is ours too, for the messages' sake. Under rules, ours are rows."""
        if not any(isinstance(record, dict) for record in first_records(given.source)):
            return is_json(given.source) and not given.mapping.rules
        return not given.mapping.rules and super().sees(given)

    def read(self) -> Iterator[Updates | Bad]:
        count = 0
        for item in super().read():
            if isinstance(item, Updates) and self.given.reading.each_row:
                serials = range(count + 1, count + 1 + len(item.run))
                item, count = (
                    item._replace(run=with_row_ids(item.run, self.given.origin, serials)),
                    serials.stop - 1,
                )
            yield item


def with_row_ids(run: Run, origin: str, serials: Sequence[object]) -> Run:
    if isinstance(run, Block):
        return Block(
            run.fields | {"id": row_ids(run.op, run.id, origin, serials)}, run.props, run.keeps_nulls
        )
    ops = ["add_edge" if isinstance(update, AddEdge) else None for update in run]
    ids = row_ids(ops, [getattr(update, "id", None) for update in run], origin, serials)
    return [replace(update, id=id) if op else update for update, op, id in zip(run, ops, ids, strict=True)]


FORMATS = [OwnUpdatesReader]
