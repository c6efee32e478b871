"""From the values of Kafka records to updates."""

import csv
from typing import Any

from msgspec.structs import replace

from tsim_stream import Update

from ..errors import InputError
from ..inputs.detect import GRAPH_FORMATS, dialect_of
from ..inputs.encodings import NOT_UTF8
from ..inputs.items import NOTHING, RecordError
from ..inputs.layout import Layout, split_blanks
from ..inputs.logs import dialect
from ..inputs.options import BLANKS, Options
from ..inputs.records import Dialect, without_schema
from ..inputs.rows import Rows
from .batches import Record

_SEPARATORS = {"csv": ",", "tsv": "\t", "edgelist": BLANKS}


class _AnyJson(Dialect):
    """Tells the dialect of each record by itself, so that a restart cannot read one differently."""

    def __init__(self, options: Options) -> None:
        self._dialects: dict[str, Any] = {
            kind: dialect(kind, options) for kind in ("jsonl", "debezium", "neo4j")
        }

    def decode_at_once(self, data: bytes) -> list[Update] | None:
        own: Dialect = self._dialects["jsonl"]
        return own.decode_at_once(data)

    def update(self, record: Any) -> Update:
        payload, _ = without_schema(record)
        chosen: Dialect = self._dialects[(isinstance(payload, dict) and dialect_of(payload)) or "jsonl"]
        return chosen.update(record)


class _TableRows(Dialect):
    """A record is one row."""

    def __init__(self, options: Options) -> None:
        self._names = options.header or ["src", "dst"]
        self._separator = options.separator or _SEPARATORS[options.format or "csv"]
        self._encoding = options.encoding or "utf-8"
        try:
            self._rows = Rows(Layout(self._separator, self._names, 0, None), options, of_nodes=False)
        except RecordError as error:
            raise InputError(f"--header: {error}") from None

    def decode(self, value: bytes | None) -> Update:
        try:
            text = (value or b"").decode(self._encoding).strip("\r\n")
            if self._separator == BLANKS:
                cells = split_blanks(text, len(self._names))
            else:
                cells = next(
                    csv.reader([text], delimiter=self._separator, skipinitialspace=True, strict=True), []
                )
        except UnicodeError:
            raise RecordError(NOT_UTF8) from None
        except csv.Error as error:
            raise RecordError(f"the row's quotes are out of place: {error}") from None
        if not cells or cells == self._names:
            return NOTHING
        if len(cells) != len(self._names):
            raise RecordError(f"the row has {len(cells)} cells, but --header names {len(self._names)}")
        return self._rows.updates([[cell.strip()] for cell in cells])[0]


class Intake:
    """Decodes one topic."""

    def __init__(self, topic: str, options: Options) -> None:
        options = replace(options, learns=False)
        if options.format in GRAPH_FORMATS:
            raise InputError(f"--format {options.format} is for whole files; send one with tsim publish")
        if options.format in _SEPARATORS or options.header:
            self._dialect: Dialect = _TableRows(options)
        else:
            options = replace(options, table=topic.rpartition(".")[2])  # as Debezium names its topics
            self._dialect = dialect(options.format or "", options) or _AnyJson(options)

    def decode(self, records: list[Record]) -> list[Update | RecordError]:
        values: list[Any] = [record.value for record in records]
        updates: Any = self._dialect.decode_at_once(b"\n".join(values)) if all(values) else None
        if updates is not None and len(updates) == len(values):
            return list(updates)
        return [self._one(value) for value in values]

    def _one(self, value: bytes | None) -> Update | RecordError:
        try:
            return self._dialect.decode(value)
        except RecordError as error:
            return error
