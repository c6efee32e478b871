"""JSON records of any dialect, one at a time: a line of a file, or the value of a Kafka message."""

import re
from collections.abc import Iterator
from typing import Any

import msgspec

from tsim_stream import Update

from .encodings import NOT_UTF8
from .items import CUT_SHORT, MAX_RECORD_BYTES, NOTHING, Bad, Block, Lines, RecordError

_FRAME_BYTES = {0: 5, 1: 17}  # a schema registry's: a zero and a 4-byte id, or a one and a 16-byte id


def parse(value: bytes) -> Any:
    if len(value) > MAX_RECORD_BYTES:
        raise RecordError(f"the record is longer than the limit of {MAX_RECORD_BYTES >> 20} MiB")
    if value and value[0] in _FRAME_BYTES:
        value = value[_FRAME_BYTES[value[0]] :]
        if not re.match(rb'\s*(\{\s*["}]|null\s*$)', value):
            raise RecordError(
                "the record has a schema registry's framing, but what follows is not JSON. "
                "Avro and Protobuf cannot be read; use a JSON converter"
            )
    try:
        return msgspec.json.decode(value)
    except RecursionError:
        raise RecordError("the record is nested too deeply") from None
    except ValueError as error:
        if value.decode(errors="ignore").encode() != value:
            raise RecordError(NOT_UTF8) from None
        raise RecordError(f"not valid JSON: {str(error).removeprefix('JSON is malformed: ')}") from None


def mapping(value: object, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise RecordError(f"{what} must be a JSON object, not {value!r:.60}")
    return value


def as_text(value: object, what: str) -> str:
    """An id, a label or a type."""
    if isinstance(value, bool) or not isinstance(value, (str, int)):
        raise RecordError(f"{what} must be text or a whole number, not {value!r:.60}")
    return str(value)


def without_schema(record: Any) -> tuple[Any, Any]:
    """Kafka Connect's JSON converter may wrap a record. Returns the payload, and the schema or None."""
    if isinstance(record, dict) and "payload" in record and record.keys() <= {"schema", "payload"}:
        return record["payload"], record.get("schema")
    return record, None


class Dialect:
    """One record is one update."""

    def notes(self) -> list[str]:
        raise NotImplementedError

    def update(self, record: Any) -> Update:
        raise NotImplementedError

    def decode(self, value: bytes | None) -> Update:
        """None is a tombstone."""
        try:
            return NOTHING if value is None else self.update(parse(value))
        except RecursionError:
            raise RecordError("the record is nested too deeply") from None

    def decode_at_once(self, data: bytes) -> list[Update] | None:
        """A quicker way to read many lines, or None where the dialect or the lines do not allow it."""
        return None

    def read(self, source: str, blocks: Iterator[Lines | Bad]) -> Iterator[Block | Bad]:
        for block in blocks:
            if isinstance(block, Bad):
                yield block
                continue
            updates = self.decode_at_once(block.data)
            if updates is not None and len(updates) == len(block.numbers):
                yield Block(source, updates, block.numbers, _LazyLines(block.data).at)
            else:
                yield from self._line_by_line(source, block)

    def _line_by_line(self, source: str, block: Lines) -> Iterator[Block | Bad]:
        updates: list[Update] = []
        numbers: list[int] = []
        raws: list[bytes] = []
        for number, line in zip(block.numbers, block.data.split(b"\n"), strict=False):
            if not line.strip():
                continue
            try:
                updates.append(self.decode(line))
            except RecordError as error:
                yield Block(source, updates, numbers, raws.__getitem__)
                updates, numbers, raws = [], [], []
                cut = block.unended and str(error).startswith(("not valid JSON", NOT_UTF8))
                yield Bad(source, number, CUT_SHORT * cut + str(error), line, cut)
            else:
                numbers.append(number)
                raws.append(line)
        yield Block(source, updates, numbers, raws.__getitem__)


class _LazyLines:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._lines: list[bytes] = []

    def at(self, index: int) -> bytes:
        self._lines = self._lines or self._data.split(b"\n")
        return self._lines[index]
