"""Our own format.

A block whose ids are all text is decoded in one call, straight into updates. Any other block takes
a second call, and one with a blank line, an unknown field or a fault is read line by line.
"""

import re
from contextlib import suppress
from typing import Any, Union

import msgspec

from tsim_stream import AddEdge, AddNode, RemoveEdge, RemoveNode, Update

from .items import NOTHING, RecordError
from .options import Options
from .records import Dialect
from .times import Times


class _Unread(msgspec.Struct):
    """An object whose content is skipped."""


def _record_types(text: Any, time: Any = int | float | str) -> dict[str, type[Update]]:
    """The updates as JSON spells them, with ids, labels and types of the type `text`."""

    def record(base: type[Update], *required: str, **optional: Any) -> tuple[str, Any]:
        fields: list[Any] = [(name, text) for name in required]
        fields += [(name, kind and kind | None, None) for name, kind in {**optional, "ts": time}.items()]
        op = str(base.__struct_config__.tag)
        return op, msgspec.defstruct(
            base.__name__, fields, bases=(base,), tag=op, forbid_unknown_fields=True, gc=False
        )

    # remove_edge takes all of add_edge's fields, since producers often send the same record again.
    edge = {"type": text, "id": text, "props": dict[str, Any], "src_label": text, "dst_label": text}
    return dict(
        [
            record(AddNode, "id", labels=list[text], label=text, props=dict[str, Any]),
            record(RemoveNode, "id", labels=list[text], label=text, props=_Unread),
            record(AddEdge, "src", "dst", **edge),
            record(RemoveEdge, src=text, dst=text, **edge | {"props": _Unread}),
        ]
    )


_LENIENT_TYPES = _record_types(str | int)
_UNTIMED_TYPES = _record_types(str, None)
_UNTIMED = msgspec.json.Decoder(Union[*_UNTIMED_TYPES.values()])
_STRICT = msgspec.json.Decoder(Union[*_record_types(str).values()])
_LENIENT = msgspec.json.Decoder(Union[*_LENIENT_TYPES.values()])
_TEXT_FIELDS = {
    kind: [name for name in kind.__struct_fields__ if name not in ("ts", "props", "labels")]
    for kind in _LENIENT_TYPES.values()
}
_FAULTS = (ValueError, RecursionError)
_MAX_WARNINGS = 20


def _with_text_ids(update: Any) -> Update:
    for name in _TEXT_FIELDS[type(update)]:
        value = getattr(update, name)
        if type(value) is int:
            setattr(update, name, str(value))
    if isinstance(update, AddNode) and update.labels:
        update.labels = [str(label) for label in update.labels]
    result: Update = update
    return result


class JsonLines(Dialect):
    def __init__(self, options: Options) -> None:
        self._options = options
        self._times = Times(options, in_table=False)
        self._ignored_fields: set[str] = set()

    def notes(self) -> list[str]:
        return ["JSON Lines", *self._times.notes()]

    def decode_at_once(self, data: bytes) -> list[Update] | None:
        times_need_reading = self._times.unit != "s" or self._options.date_format
        if times_need_reading:
            with suppress(*_FAULTS):
                return _UNTIMED.decode_lines(data)
        try:
            try:
                updates = _STRICT.decode_lines(data)
            except _FAULTS:
                updates = [_with_text_ids(update) for update in _LENIENT.decode_lines(data)]
            for update in updates if times_need_reading and b'"ts"' in data else ():
                self._read_time(update)
        except _FAULTS:
            return None
        return updates

    def update(self, record: Any) -> Update:
        if record is None:
            return NOTHING
        if not isinstance(record, dict):
            raise RecordError('a record must be a JSON object, such as {"op":"add_edge","src":"a","dst":"b"}')
        op = record.get("op")
        if not isinstance(op, str) or op not in _LENIENT_TYPES:
            found = f"unknown op {op!r:.60}" if "op" in record else 'the record has no "op"'
            rows = "; bare rows are read with --format debezium" * ("op" not in record)
            raise RecordError(f"{found}; use one of {', '.join(_LENIENT_TYPES)}{rows}")
        kind = _LENIENT_TYPES[op]
        for name in [name for name in record if name != "op" and name not in kind.__struct_fields__]:
            self._ignore(name, kind)
            del record[name]
        try:
            update = _with_text_ids(msgspec.convert(record, kind))
        except msgspec.ValidationError as error:
            cause = re.sub(r"(.*) - at `\$\.?(.*)`", r"field `\2`: \1", str(error))
            raise RecordError(
                cause.replace("Expected", "expected").replace("Object missing", "missing")
            ) from None
        self._read_time(update)
        return update

    def _read_time(self, update: Any) -> None:
        """Text is left for the matcher, which reads ISO 8601, unless a flag says otherwise."""
        if not isinstance(update.ts, str):
            update.ts = update.ts and self._times.from_number(update.ts)
        elif self._options.date_format or update.ts.isdigit():
            update.ts = self._times.from_text(update.ts)

    def _ignore(self, name: str, kind: type[Update]) -> None:
        """A producer's own fields may pass, but not a slip that would change what the record means."""
        if name in self._ignored_fields:
            return
        import difflib

        for meant in difflib.get_close_matches(name.lower()[:100], kind.__struct_fields__, 1, cutoff=0.8):
            raise RecordError(f"unknown field {name!r}; did you mean {meant!r}?")
        if len(self._ignored_fields) < _MAX_WARNINGS:
            self._ignored_fields.add(name)
            self._options.warn(f'ignoring the field {name!r:.60}; properties go in "props"')
