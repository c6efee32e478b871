"""A data frame's rows as updates: any table that has Arrow's C stream interface."""

from collections.abc import Iterator
from typing import Any

from arro3.core import RecordBatch, RecordBatchReader

from ..errors import TsimError
from . import arrow
from .block import Block, Column
from .names import Chooser, holds_several_labels, node_properties, split_labels


def edge_blocks(table: object, given: dict[str, str | None]) -> Iterator[Block]:
    """Refuses a table that lacks a column at once. Only the rows are read lazily."""
    reader, names = _open(table, given)
    columns = Chooser({**given, "op": ""}, "{}=".format).of_edges(names)
    taken = {name for chosen in columns.values() for name in chosen}

    def block(piece: RecordBatch) -> Block:
        fields = {part: _read(piece, chosen, part == "ts") for part, chosen in columns.items()}
        return _block("add_edge", piece, fields, [name for name in names if name not in taken])

    return map(block, arrow.pieces(reader))


def node_blocks(table: object, id: str | None, label: str | None) -> Iterator[Block]:
    reader, names = _open(table, {"id": id, "label": label})
    chooser = Chooser({"node_id": id, "node_label": label}, lambda part: f"{part.removeprefix('node_')}=")
    columns = chooser.of_nodes(names)

    def block(piece: RecordBatch) -> Block:
        fields = {"id": _read(piece, columns["node_id"])}
        for name in columns.get("node_label", ()):
            fields["labels"] = _read(piece, [name])
            if holds_several_labels(name):
                fields["labels"] = [
                    split_labels(cell) if isinstance(cell, str) else cell for cell in fields["labels"]
                ]
        return _block("add_node", piece, fields, node_properties(names, columns))

    return map(block, arrow.pieces(reader))


def _open(table: Any, given: dict[str, str | None]) -> tuple[RecordBatchReader, list[str]]:
    for part, name in given.items():
        if name is not None and not isinstance(name, str):
            raise TsimError(f"{part}= must be the name of a column, not {name!r:.60}")
    if not hasattr(table, "__arrow_c_stream__"):
        raise TsimError(
            "a table must have Arrow's C stream interface, as pandas, polars, pyarrow and DuckDB give; "
            f"a {type(table).__name__} does not"
        )
    try:
        with arrow.arrow_faults():
            reader = arrow.opened(table)
    except arrow.ArrowError as error:
        raise TsimError(f"the table cannot be read as Arrow: {error}") from error.__cause__
    return reader, arrow.column_names(reader.schema)


def _read(piece: RecordBatch, names: list[str], as_times: bool = False) -> Column:
    """An id of several columns is a tuple."""
    with arrow.arrow_faults():
        columns = [(arrow.times if as_times else arrow.values)(piece.column(name)) for name in names]
    return columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))


def _block(op: str, piece: RecordBatch, fields: dict[str, Column], props: list[str]) -> Block:
    return Block({"op": [op] * piece.num_rows, **fields}, {name: _read(piece, [name]) for name in props})
