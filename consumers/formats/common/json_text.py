"""JSON text to records, whether they stand one a line, in an array, or one after another over many lines."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

import msgspec

from ...items import CUT_SHORT, MAX_RECORD_BYTES, TOO_LONG, Bad, Lines, RecordError
from ...sources.encodings import NOT_UTF8
from ...sources.packing import Damaged
from ...sources.source import Source

FRAME_BYTES = {0: 5, 1: 17}  # a schema registry's: a zero and a 4-byte id, or a one and a 16-byte id
_NOT_BY_LINE = re.compile(rb"\s*(\[\s*(\{|\]\s*$|$)|\{\s*\n)")
_BETWEEN = re.compile(r"[\s,\[\]]*")
_FIRST = 50
_PIECE_BYTES = 1 << 15


def parse(value: bytes) -> Any:
    if len(value) > MAX_RECORD_BYTES:
        raise RecordError(TOO_LONG)
    if value and value[0] in FRAME_BYTES:
        value = value[FRAME_BYTES[value[0]] :]
        if not re.match(rb'\s*(\{\s*["}]|null\s*$)', value):
            raise RecordError(
                "the record has a schema registry's framing, but what follows is not JSON. "
                "Avro is read from Kafka, given --schema-registry; Protobuf is not read"
            )
    try:
        return msgspec.json.decode(value)
    except RecursionError:
        raise RecordError("the record is nested too deeply") from None
    except ValueError as error:
        if value.decode(errors="ignore").encode() != value:
            raise RecordError(NOT_UTF8) from None
        raise RecordError(f"not valid JSON: {str(error).removeprefix('JSON is malformed: ')}") from None


def bad_line(source: str, block: Lines, number: int, line: bytes, error: RecordError) -> Bad:
    cut = block.unended and str(error).startswith(("not valid JSON", NOT_UTF8))
    return Bad(source, number, CUT_SHORT * cut + str(error), line, cut)


def is_json(source: Source) -> bool:
    lines = [line.strip() for line in source.head.split(b"\n", _FIRST)[:_FIRST] if line.strip()]
    return (
        source.has_suffix("json", "jsonl", "ndjson")
        or bool(_NOT_BY_LINE.match(source.head))
        or any(re.match(rb'\{\s*("|\}|$)|[\0\1]|null$', line) for line in lines[:3])
    )


def first_records(source: Source) -> list[Any]:
    """Those that can be read. There are none if it is not JSON."""
    return _first_records(source.head) if is_json(source) else []


@lru_cache(1)
def _first_records(head: bytes) -> list[Any]:
    if _NOT_BY_LINE.match(head):
        head = b"".join(block.data for block in _as_lines("", iter([head])) if isinstance(block, Lines))
    found = []
    for line in [line for line in head.split(b"\n", 4 * _FIRST) if line.strip()][:_FIRST]:
        with suppress(RecordError):
            found.append(parse(line))
    return found


def json_lines(source: Source) -> Iterator[Lines | Bad]:
    return _as_lines(source.name, source.text()) if _NOT_BY_LINE.match(source.head) else source.lines()


def pieces(data: bytes) -> Iterator[bytes]:
    """Of whole lines. A decoder makes an object of each value. If a piece's are packed and freed before
    the next is decoded, the same memory serves again, and stays in the processor's cache."""
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + _PIECE_BYTES) + 1 or len(data)
        yield data[start:end]
        start = end


def _as_lines(name: str, chunks: Iterator[bytes | Damaged]) -> Iterator[Lines | Bad]:
    """Python's own parser finds where each record ends. After a fault nobody can tell, so that is the end."""
    import json

    scan, decode = (
        json.JSONDecoder().raw_decode,
        codecs.getincrementaldecoder("utf-8")("surrogateescape").decode,
    )
    text, line, depth, fault = "", 1, 0, "the array is never closed"
    for chunk in chunks:
        if isinstance(chunk, Damaged):
            yield Bad(name, line, str(chunk), _encoded(text), chunk.cut_short)
            return
        text += decode(chunk)
        at, numbers, records = 0, [], []
        while True:
            gap = _BETWEEN.match(text, at)
            assert gap is not None
            at, line, depth = (
                gap.end(),
                line + gap[0].count("\n"),
                depth + gap[0].count("[") - gap[0].count("]"),
            )
            try:
                end = scan(text, at)[1]
            except (ValueError, RecursionError) as error:
                fault = (
                    getattr(error, "msg", "it is nested too deeply")
                    if at < len(text)
                    else "the array is never closed"
                )
                break
            numbers.append(line)
            records.append(text[at:end].replace("\n", " "))
            at, line = end, line + text.count("\n", at, end)
        text = text[at:]
        if records:
            yield Lines(numbers, _encoded("\n".join(records) + "\n"))
        if len(text) > MAX_RECORD_BYTES:
            break
    if text or depth:
        cause = f"not valid JSON: {fault}; nothing from here on can be read"
        yield Bad(name, line, cause, _encoded(text[:1000]), cut_short=True)


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")
