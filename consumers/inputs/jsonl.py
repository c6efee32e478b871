"""From JSON Lines to updates.

A block whose ids are all text is decoded in one call, straight into updates. Any other block takes
a second call, and one with a blank line, an unknown field or a fault is read line by line.
"""

import codecs
import difflib
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Union

import msgspec

from tsim_stream import AddEdge, AddNode, RemoveEdge, RemoveNode, Update

from .errors import InputError


class Block(NamedTuple):
    source: str
    updates: list[Update]
    lines: Sequence[int]
    """The line of each update."""


def _record_types(text: Any) -> dict[str, type[Update]]:
    """The updates as JSON spells them, with ids, labels and types of the type `text`."""

    def record(base: type[Update], *required: str, **optional: Any) -> tuple[str, Any]:
        fields: list[Any] = [(name, text) for name in required]
        fields += [(name, kind | None, None) for name, kind in {**optional, "ts": int | float | str}.items()]
        op = str(base.__struct_config__.tag)
        return op, msgspec.defstruct(
            base.__name__, fields, bases=(base,), tag=op, forbid_unknown_fields=True, gc=False
        )

    # remove_edge takes all of add_edge's fields, since producers often send the same record again.
    edge = {"type": text, "id": text, "props": dict[str, Any], "src_label": text, "dst_label": text}
    return dict(
        [
            record(AddNode, "id", labels=list[text], label=text, props=dict[str, Any]),
            record(RemoveNode, "id", labels=list[text], label=text, props=dict[str, Any]),
            record(AddEdge, "src", "dst", **edge),
            record(RemoveEdge, src=text, dst=text, **edge),
        ]
    )


_LENIENT_TYPES = _record_types(str | int)
_STRICT = msgspec.json.Decoder(Union[*_record_types(str).values()])
_LENIENT = msgspec.json.Decoder(Union[*_LENIENT_TYPES.values()])
_TEXT_FIELDS = {
    kind: [name for name in kind.__struct_fields__ if name not in ("ts", "props", "labels")]
    for kind in _LENIENT_TYPES.values()
}
_FAULTS = (ValueError, msgspec.DecodeError, RecursionError)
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


class JsonLines:
    def __init__(self, source: str, warn: Callable[[str], None]) -> None:
        self._source = source
        self._warn = warn
        self._ignored_fields: set[str] = set()

    def decode(self, lines: range, data: bytes) -> Iterator[Block]:
        """Yields the updates before a bad record, then raises."""
        if lines.start == 1:
            data = data.removeprefix(codecs.BOM_UTF8)
        updates = _decode_at_once(data)
        if updates is not None and len(updates) == len(lines):
            yield Block(self._source, updates, lines)
            return
        updates = []
        numbers: list[int] = []
        for number, line in zip(lines, data.split(b"\n"), strict=False):
            if line.strip():
                try:
                    updates.append(self._decode_line(line, number))
                except _FAULTS as error:
                    yield Block(self._source, updates, numbers)
                    raise InputError.at(self._source, number, _cause(error)) from None
                numbers.append(number)
        yield Block(self._source, updates, numbers)

    def _decode_line(self, line: bytes, number: int) -> Update:
        record = msgspec.json.decode(line)
        if not isinstance(record, dict):
            raise ValueError('a record must be a JSON object, such as {"op":"add_edge","src":"a","dst":"b"}')
        op = record.get("op")
        if not isinstance(op, str) or op not in _LENIENT_TYPES:
            found = f"unknown op {op!r:.60}" if "op" in record else 'the record has no "op"'
            raise ValueError(f"{found}; use one of {', '.join(_LENIENT_TYPES)}")
        kind = _LENIENT_TYPES[op]
        for name in [name for name in record if name != "op" and name not in kind.__struct_fields__]:
            self._ignore(name, kind, number)
            del record[name]
        return _with_text_ids(msgspec.convert(record, kind))

    def _ignore(self, name: str, kind: type[Update], number: int) -> None:
        """A producer's own fields may pass, but not a slip that would change what the record means."""
        if name in self._ignored_fields:
            return
        for meant in difflib.get_close_matches(name.lower(), kind.__struct_fields__, 1, cutoff=0.8):
            raise ValueError(f"unknown field {name!r}; did you mean {meant!r}?")
        if len(self._ignored_fields) < _MAX_WARNINGS:
            self._ignored_fields.add(name)
            self._warn(f'{self._source}:{number}: ignoring the field {name!r:.60}; properties go in "props"')


def _decode_at_once(data: bytes) -> list[Update] | None:
    try:
        return _STRICT.decode_lines(data)
    except _FAULTS:
        pass
    try:
        return [_with_text_ids(update) for update in _LENIENT.decode_lines(data)]
    except _FAULTS:
        return None


def _cause(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return "the record is nested too deeply"
    if isinstance(error, UnicodeDecodeError) or "UTF-8" in str(error):
        return "the line is not UTF-8 text"
    if isinstance(error, msgspec.ValidationError):
        cause = re.sub(r"(.*) - at `\$\.?(.*)`", r"field `\2`: \1", str(error))
        return cause.replace("Expected", "expected").replace("Object missing", "missing")
    if isinstance(error, msgspec.DecodeError):
        return f"not valid JSON: {str(error).removeprefix('JSON is malformed: ')}"
    return str(error)
