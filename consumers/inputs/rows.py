"""From a table's rows to updates, a column at a time, which keeps the loops inside Python's own C."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice, repeat
from operator import call, getitem
from typing import Any

from tsim_stream import AddEdge, AddNode, RemoveEdge, Update

from .cells import Cells
from .columns import edge_columns, folded, is_key_name, node_columns
from .items import RecordError
from .layout import Layout
from .options import Options
from .times import Times

_ADDS = dict.fromkeys(["", "add", "add_edge", "+", "insert", "i", "create", "c"], True)
_OPS = _ADDS | dict.fromkeys(["remove", "remove_edge", "-", "delete", "del", "d"], False)
_MAX_COLUMNS = 1000
_STUDIED_ROWS = 5000
_SPOILT_ID = re.compile(r"\d+\.0|\d[.,]\d+E\+\d\d")

Column = list[str]


class Rows:
    def __init__(self, layout: Layout, options: Options, of_nodes: bool) -> None:
        self._names = names = [name or f"column{n}" for n, name in enumerate(layout.names, 1)]
        if len(names) > _MAX_COLUMNS:
            raise RecordError(f"a table may have at most {_MAX_COLUMNS:,} columns")
        if len(set(names)) < len(names):
            raise RecordError(
                f"two columns are named {next(name for name in names if names.count(name) > 1)!r}"
            )
        self._of_nodes, self._warn = of_nodes, options.warn
        self._columns = node_columns(names, options) if of_nodes else edge_columns(names, options)
        if of_nodes and len(names) > 1 and layout.header and not any(map(is_key_name, names)):
            self._columns.setdefault("node_label", [] if options.node_label == "" else [names[1]])
        # A node column that was merely taken for the id or the label is still a property.
        taken = {
            name
            for chosen in self._columns.values()
            for name in chosen
            if not of_nodes or folded(name) in ("id", "label", "labels")
        }
        self._props = {name: Cells(name, layout.separator, options) for name in names if name not in taken}
        if not of_nodes and layout.header:
            for name in set(options.text or ()) - set(names):
                options.warn(f"--text {name}: the edges have no such column")
        self._studied = 0
        self._times = Times(options, in_table=True)

    def notes(self) -> list[str]:
        parts = [
            f"{part.removeprefix('node_')}={'+'.join(names)}"
            for part, names in self._columns.items()
            if names
        ]
        props = [name + " (decimal comma)" * (cells.mark == "comma") for name, cells in self._props.items()]
        return [" ".join(parts), *([f"properties {', '.join(props)}"] if props else []), *self._times.notes()]

    def study(self, columns: list[Column]) -> None:
        """Looks through the first rows for what settles how numbers and dates are written."""
        if self._studied > _STUDIED_ROWS:
            return
        self._studied += len(columns[0])
        table = dict(zip(self._names, columns, strict=True))
        for name, cells in self._props.items():
            cells.study(table[name])
        for name in (name for part in ("src", "dst", "node_id") for name in self._columns.get(part, ())):
            if any(_SPOILT_ID.fullmatch(cell) for cell in table[name]):
                self._warn(
                    f"column {name!r} has ids that were saved as numbers, like 12.0 or 1.2E+17; ids are text"
                )
        self._times.study(cell for name in self._columns.get("ts", ()) for cell in table[name])

    def updates(self, columns: list[Column]) -> list[Update]:
        """Raises if any row is bad."""
        table = dict(zip(self._names, columns, strict=True))
        return self._nodes(table) if self._of_nodes else self._edges(table)

    def _part(self, table: dict[str, Column], part: str) -> Iterable[Any]:
        """None where a cell is empty, or there is no such column."""
        columns = [table[name] for name in self._columns.get(part, ())]
        if len(columns) > 1:
            return [repr(cells) if any(cells) else None for cells in zip(*columns, strict=True)]
        if not columns:
            return repeat(None)
        return columns[0] if all(columns[0]) else [cell or None for cell in columns[0]]

    def _properties(self, table: dict[str, Column]) -> Iterable[dict[str, Any] | None]:
        if not self._props:
            return repeat(None)
        names = list(self._props)
        columns = [cells.read(table[name]) for name, cells in self._props.items()]
        return map(dict, map(zip, repeat(names), zip(*columns, strict=True)))

    def _require(self, table: dict[str, Column], part: str, rows: Iterable[bool] = repeat(True)) -> None:
        name = self._columns[part][0]
        if not all(table[name]) and any(
            needed and not cell for cell, needed in zip(table[name], rows, strict=False)
        ):
            raise RecordError(f"column {name!r} is empty, but holds the {part.removeprefix('node_')}")

    def _nodes(self, table: dict[str, Column]) -> list[Update]:
        self._require(table, "node_id")
        several = any(name.casefold() in ("labels", ":label") for name in self._columns.get("node_label", ()))
        cells = list(islice(self._part(table, "node_label"), len(table[self._names[0]])))
        labels = {
            cell: cell and ([name for name in re.split(r"\s*[;|:,]\s*", cell) if name] if several else [cell])
            for cell in set(cells)
        }
        return list(
            map(AddNode, self._part(table, "node_id"), map(labels.get, cells), self._properties(table))
        )

    def _edges(self, table: dict[str, Column]) -> list[Update]:
        src, dst, types, ids, src_labels, dst_labels = (
            self._part(table, part) for part in ("src", "dst", "type", "id", "src_label", "dst_label")
        )
        adds = (
            _adds(table[self._columns["op"][0]])
            if "op" in self._columns
            else [True] * len(table[self._names[0]])
        )
        for end in ("src", "dst"):
            self._require(table, end, (add or not id for add, id in zip(adds, ids, strict=False)))
        times: Iterable[Any] = repeat(None)
        if "ts" in self._columns:
            times = self._times.column(table[self._columns["ts"][0]])
        added = map(AddEdge, src, dst, types, self._properties(table), ids, src_labels, dst_labels, times)
        if all(adds):
            return list(added)
        if not self._props and not any(map(self._columns.get, ("id", "src_label", "dst_label", "ts"))):
            kinds: Iterable[Any] = map(getitem, repeat((RemoveEdge, AddEdge)), adds)
            return list(map(call, kinds, src, dst, types))
        removed = map(RemoveEdge, src, dst, types, ids, times)
        return list(map(getitem, zip(removed, added, strict=True), adds))  # cheaper than choosing row by row


def _adds(ops: Sequence[str]) -> list[bool]:
    meaning = {}
    for op in set(ops):
        if op.lower() not in _OPS:
            raise RecordError(f"unknown op {op!r:.60}; use add or remove")
        meaning[op] = _OPS[op.lower()]
    return list(map(meaning.__getitem__, ops))
