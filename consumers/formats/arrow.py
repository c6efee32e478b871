"""Parquet, and Arrow's own files and streams. A row's number stands for its line."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import msgspec

from tsim_stream.tables.block import Column

from ..items import Bad, Places, Records
from .common.reader import BINARY, Input, RecordReader, blank_out, null_marks
from .common.rows import records_of
from .common.typed import as_in_json

_KINDS = {b"PAR1": "Parquet", b"ARROW1": "Arrow file", b"\xff\xff\xff\xff": "Arrow stream"}
_BATCH_ROWS = 8192


class Arrow(RecordReader):
    names = ("parquet", "arrow")
    rank = BINARY

    @classmethod
    def sees(cls, given: Input) -> bool:
        magic = given.source.magic
        return magic.startswith((b"PAR1\x15", b"ARROW1\0", b"\xff\xff\xff\xff"))

    def __init__(self, given: Input) -> None:
        self.given = given
        self._kind = next(
            (kind for magic, kind in _KINDS.items() if given.source.magic.startswith(magic)), ""
        )
        if not self._kind:
            raise self.refusal("this is neither Parquet nor Arrow")
        given.source.encoding = ""
        super().__init__(given)

    def notes(self) -> list[str]:
        return ["nodes, " * self.given.of_nodes + self._kind, *self.mapping_notes()]

    def records(self) -> Iterator[Records | Bad]:
        from arro3 import io

        from tsim_stream.tables import arrow

        done = 0
        with self.given.source.file() as file:
            try:
                with arrow.arrow_faults(), _without_panics():
                    opened: Any = file
                    if self._kind == "Parquet":
                        reader = io.read_parquet(opened, batch_size=_BATCH_ROWS)
                    else:
                        reader = (io.read_ipc if self._kind == "Arrow file" else io.read_ipc_stream)(opened)
                names = arrow.column_names(reader.schema)
                pieces = arrow.pieces(reader)
                while True:
                    with arrow.arrow_faults(), _without_panics():
                        if (piece := next(pieces, None)) is None:
                            break
                        records = self._records_of(piece, names, done)
                    yield records
                    done += len(records)
            except arrow.ArrowError as error:
                cause = f"cannot be read as {self._kind}, so it may be damaged or cut short: {error}"
                if not done:
                    raise self.refusal(cause) from None
                yield Bad(self.given.source.name, done + 1, f"the rest {cause}", b"", cut_short=True)
        if not done:
            yield Records(Places(self.given.source.name, [], lambda _: b""), {name: [] for name in names})

    def _records_of(self, piece: Any, names: list[str], done: int) -> Records:
        from tsim_stream.tables import arrow

        columns: dict[str, Column] = {}
        arrays = {name: piece.column(name) for name in names}
        for name, array in arrays.items():
            column = arrow.times(array)
            if not arrow.is_simple(array):
                column = list(map(as_in_json, column))
                if any(isinstance(cell, dict) for cell in column):
                    columns = records_of([{name: cell or {}} for cell in column]).columns | columns
                    continue
            columns[name] = column

        def raw(row: int) -> bytes:
            return msgspec.json.encode({name: column[row] for name, column in columns.items()})

        places = Places(self.given.source.name, range(done + 1, done + 1 + piece.num_rows), raw)
        ordered = {name: columns[name] for name in [*filter(columns.__contains__, names), *columns]}
        records = Records(
            places, ordered, in_seconds=frozenset(name for name in names if arrow.is_temporal(arrays[name]))
        )
        if self.given.reading.null:
            blank_out(records, null_marks(self.given.reading))
        return records


@contextmanager
def _without_panics() -> Iterator[None]:
    """On some damaged files Arrow's reader prints a stack trace of its own before it raises."""
    if sys.stderr is None:
        yield
        return
    kept, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
        os.close(nowhere)


FORMATS = [Arrow]
