"""Avro's container files of plain rows. A row's number stands for its line."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import msgspec

from ..items import Bad, Places, Records
from .common.reader import BINARY, Input, RecordReader, blank_out, null_marks
from .common.rows import records_of
from .common.typed import as_in_json

_BATCH_ROWS = 8192


class Avro(RecordReader):
    names = ("avro",)
    rank = BINARY
    has_header = False  # a nested record that is null shows none of its fields

    @classmethod
    def sees(cls, given: Input) -> bool:
        return given.source.magic.startswith(b"Obj\x01")

    def __init__(self, given: Input) -> None:
        given.source.encoding = ""
        self.given = given
        self._nesting: set[str] = set()
        self._times: frozenset[str] = frozenset()
        super().__init__(given)

    def notes(self) -> list[str]:
        return ["nodes, " * self.given.of_nodes + "Avro", *self.mapping_notes()]

    def has_later(self, field: str) -> bool:
        return "." in field and field.partition(".")[0] in self._nesting

    def records(self) -> Iterator[Records | Bad]:
        done, rows = 0, self._rows()
        while some := list(islice(rows, _BATCH_ROWS)):
            fault = some.pop() if isinstance(some[-1], str) else None
            if some:
                yield self._records_of(some, done)
            done += len(some)
            if fault and not done:
                raise self.refusal(fault)
            if fault:
                yield Bad(self.given.source.name, done + 1, f"the rest {fault}", b"", cut_short=True)

    def _rows(self) -> Iterator[Any]:
        """The last may be the cause why there are no more."""
        import fastavro

        from .common.avro_values import time_fields

        if not self.sees(self.given):
            yield "is no Avro container file"
            return
        with self.given.source.file() as opened:
            try:
                file: Any = opened
                rows = fastavro.reader(file)
                self._times = time_fields(rows.writer_schema)
                for row in rows:
                    if not isinstance(row, dict):
                        yield "cannot be read: its Avro schema is not that of records"
                        return
                    yield as_in_json(row)
            except Exception as error:  # it has a dozen ways to say so
                yield f"cannot be read as Avro, so it may be damaged or cut short: {error!r:.200}"

    def _records_of(self, rows: list[dict[str, Any]], done: int) -> Records:
        self._nesting |= {name for name, value in rows[0].items() if value is None or isinstance(value, dict)}
        lines = range(done + 1, done + 1 + len(rows))
        records = records_of(
            rows, Places(self.given.source.name, lines, lambda at: msgspec.json.encode(rows[at]))
        )
        if self.given.reading.null:
            blank_out(records, null_marks(self.given.reading))
        return msgspec.structs.replace(records, in_seconds=self._times)


FORMATS = [Avro]
