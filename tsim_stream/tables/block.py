"""A run of updates, held as columns.

A block is a sequence of updates, and whoever needs the objects can index it or iterate over it.
A matcher does not: it reads the columns, so no object is made for a row.
"""

from collections.abc import Iterator
from typing import Any, Final, final

from mypy_extensions import i64

from ..updates import AddEdge, AddNode, Compound, RemoveEdge, RemoveNode, Update
from .texts import MAX_BYTES, Texts, as_packed_texts, in_one

Column = list[Any] | Texts

NOTHING: Final = Compound()
"""For a record that changes nothing, but keeps its position."""


@final
class Block:
    """`fields` has a column for each field that some row has, by its name in the updates. The column `op`
    has each row's tag, or None for NOTHING. `props` has a column for each property; a row lacks those in
    which it has None, unless the block `keeps_nulls`. A row tagged compound is that row of all the `parts`.
    """

    def __init__(
        self,
        fields: dict[str, Column],
        props: dict[str, Column] | None = None,
        keeps_nulls: bool = False,
        parts: list["Block"] | None = None,
    ) -> None:
        self.fields: Final = fields
        self.props: Final = props or {}
        self.keeps_nulls: Final = keeps_nulls
        self.parts: Final = parts or []
        self.op: Final = listed(fields["op"])
        self.id: Final = fields.get("id")
        self.src: Final = fields.get("src")
        self.dst: Final = fields.get("dst")
        self.type: Final = fields.get("type")
        self.ts: Final = fields.get("ts")
        self.src_label: Final = fields.get("src_label")
        self.dst_label: Final = fields.get("dst_label")
        self.label: Final = fields.get("label")
        self.labels: Final = fields.get("labels")
        self.mappings: Final = fields.get("props")  # for rows that each have properties of their own

    def __len__(self) -> int:
        return len(self.op)

    def __iter__(self) -> Iterator[Update]:
        return iter([self._update(row) for row in range(i64(len(self.op)))])

    def __getitem__(self, rows: int | slice) -> Any:
        if isinstance(rows, int):
            return self._update(range(len(self))[rows])
        return Block(
            {name: column[rows] for name, column in self.fields.items()},
            {name: column[rows] for name, column in self.props.items()},
            self.keeps_nulls,
            [part[rows] for part in self.parts],
        )

    def props_at(self, row: i64) -> Any:
        if not self.props:
            return cell(self.mappings, row)
        found: dict[str, Any] = {}
        for name, column in self.props.items():
            if (value := cell(column, row)) is not None or self.keeps_nulls:
                found[name] = value
        return found

    def _update(self, row: i64) -> Update:
        if self.op[row] == "compound":
            updates = [part._update(row) for part in self.parts if part.op[row] is not None]
            return Compound(updates) if len(updates) > 1 else updates[0] if updates else NOTHING
        op, id, ts = self.op[row], cell(self.id, row), cell(self.ts, row)
        src, dst, type = cell(self.src, row), cell(self.dst, row), cell(self.type, row)
        if op == "remove_edge":
            return RemoveEdge(src, dst, type, id, ts)
        if op == "remove_node":
            return RemoveNode(id, ts)
        props = self.props_at(row)
        if op == "add_edge":
            return AddEdge(
                src, dst, type, props, id, cell(self.src_label, row), cell(self.dst_label, row), ts
            )
        if op == "add_node":
            return AddNode(id, cell(self.labels, row), props, cell(self.label, row), ts)
        return NOTHING


def cell(column: Column | None, row: i64) -> Any:
    if column is None:
        return None
    return column[row] if isinstance(column, list) else column.cell(row)


def listed(column: Column) -> list[Any]:
    return column if isinstance(column, list) else column.listed()


def joined(runs: list[Any]) -> Any:
    """Blocks or lists of updates, as one. It is a block if they are all blocks with the same columns."""
    first = runs[0] if runs else None
    if len(runs) == 1:
        return first
    if not isinstance(first, Block) or not all(_is_like(run, first) for run in runs):
        return [update for run in runs for update in run]
    return Block(
        {name: end_to_end([run.fields[name] for run in runs]) for name in first.fields},
        {name: end_to_end([run.props[name] for run in runs]) for name in first.props},
        first.keeps_nulls,
        [joined([run.parts[at] for run in runs]) for at in range(len(first.parts))],
    )


def picked(block: Block, rows: list[int]) -> Block:
    """Those rows, in that order."""
    return Block(
        {name: picked_cells(column, rows) for name, column in block.fields.items()},
        {name: picked_cells(column, rows) for name, column in block.props.items()},
        block.keeps_nulls,
        [picked(part, rows) for part in block.parts],
    )


def picked_cells(column: Column, rows: list[int]) -> Column:
    return [column[row] for row in rows] if isinstance(column, list) else column.picked(rows)


def fewest(blocks: list[Block]) -> list[Block]:
    """With each stretch of those that have the same columns joined."""
    stretches: list[list[Block]] = []
    for block in blocks:
        if stretches and _is_like(block, stretches[-1][0]):
            stretches[-1].append(block)
        else:
            stretches.append([block])
    return [joined(stretch) for stretch in stretches]


def compact(column: Column) -> Column:
    """Text in Arrow's layout, which frees its objects. Anything else as it is."""
    texts = as_packed_texts(column) if isinstance(column, list) else None
    return column if texts is None else texts


def end_to_end(columns: list[Column]) -> Column:
    packed = [column for column in columns if isinstance(column, Texts)]
    if len(packed) == len(columns) and sum([len(column.data) for column in packed]) < MAX_BYTES:
        return in_one(packed)
    cells: list[Any] = []
    for column in columns:
        cells += listed(column)
    return cells


def _is_like(run: object, block: Block) -> bool:
    if (
        not isinstance(run, Block)
        or run.fields.keys() != block.fields.keys()
        or list(run.props) != list(block.props)
    ):
        return False
    alike = run.keeps_nulls == block.keeps_nulls and len(run.parts) == len(block.parts)
    return alike and all(_is_like(part, own) for part, own in zip(run.parts, block.parts, strict=True))
