"""Notices that two tables use the same ids for different things, as serial ids do.

Of each table it remembers the first ids, and a few from every later block.
All of another's are held against those.
"""

from collections.abc import Callable, Iterator
from typing import Any

from tsim_stream.tables.block import Block, cell

from ..items import Bad, Updates

_FIRST_IDS = 20_000
_MAX_IDS = 200_000


class Clashes:
    def __init__(self, is_mapped: bool, warn: Callable[[str], None]) -> None:
        self._is_mapped, self._warn = is_mapped, warn
        self._known: dict[str, dict[Any, tuple[str, object]]] = {"add_node": {}, "add_edge": {}}

    def watching(self, source: str, items: Iterator[Updates | Bad]) -> Iterator[Updates | Bad]:
        count = 0
        for item in items:
            if isinstance(item, Updates) and isinstance(item.run, Block):
                for block in item.run.parts or [item.run]:
                    self._look(source, block, 1 if count < _FIRST_IDS else 100)
                count += len(item.run)
            yield item

    def _look(self, source: str, block: Block, step: int) -> None:
        op = "add_node" if block.src is None else "add_edge"
        known, ids = self._known.get(op), block.id
        if known is None or ids is None:
            return
        for row in () if known.keys().isdisjoint(ids) else range(len(ids)):
            other, meaning = known.get(ids[row], (source, None))
            if other != source and block.op[row] == op and meaning != self._meaning(source, block, row):
                what = "node" if op == "add_node" else "edge"
                self._warn(
                    f"{other} and {source} both have the {what} id {ids[row]!r:.60}, so one {what} replaces "
                    f"the other; if they are different {what}s, give each table's ids a prefix with --map"
                )
                del self._known[op]
                return
        for row in range(0, len(ids), step) if len(known) < _MAX_IDS else ():
            if block.op[row] == op and ids[row] is not None and (op == "add_edge" or ids[row].isdigit()):
                known.setdefault(ids[row], (source, self._meaning(source, block, row)))

    def _meaning(self, source: str, block: Block, row: int) -> object:
        """Two exports may overlap, and a mapping may give one node from two tables."""
        if block.src is not None:
            return cell(block.src, row), cell(block.dst, row), cell(block.type, row)
        return cell(block.labels, row) if self._is_mapped else source
