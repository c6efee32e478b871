"""One input, from its path to updates."""

import errno
import os
import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .detect import GRAPH_FORMATS, detect
from .items import Bad, Block, Lines, RecordError
from .jsonl import JsonLines
from .options import Options
from .records import Dialect
from .sources import STDIN, Source
from .times import Times

if TYPE_CHECKING:
    import networkx as nx


def dialect(kind: str, options: Options) -> Dialect | None:
    if kind == "debezium":
        from .debezium import Debezium

        return Debezium(options)
    if kind == "neo4j":
        from .neo4j import Neo4j

        return Neo4j()
    return JsonLines(options) if kind == "jsonl" else None


class Log:
    def __init__(self, path: str, options: Options, of_nodes: bool = False, follow: bool = False) -> None:
        if path != STDIN and not os.path.exists(path):
            raise InputError(f"{path}: {os.strerror(errno.ENOENT)}")
        self.source = Source(path, options.encoding, follow and path != STDIN)
        self.is_file = path != STDIN and os.path.isfile(path) and not follow
        self.of_nodes = of_nodes
        self.graph: nx.Graph[Any] | None = None
        """Once it is open, if it is a graph file."""
        self._options = options
        self._kind = None if of_nodes else options.format
        self._blocks: Iterator[Lines | Bad] | None = None
        self._notes: Callable[[], list[str]] = lambda: [self._kind or "empty"]

    def open(self) -> Iterator[Lines | Bad]:
        """Reads as far as it takes to know the format."""
        if self._blocks is not None:
            return self._blocks
        blocks = self.source.lines()
        head: list[Lines | Bad] = []
        for block in blocks:
            if isinstance(block, Bad) or block.data.strip():
                head.append(block)
                break
        self._blocks = chain(head, blocks)
        try:
            data = b"".join(block.data if isinstance(block, Lines) else block.raw for block in head)
            self._kind = (self._kind or detect(data, self.source.name)) if head else None
        except RecordError as error:
            raise InputError.at(self.source.name, 1, str(error)) from None
        if self._kind in GRAPH_FORMATS:
            from .graphfiles import read_graph

            self.graph = read_graph(self.source.name, self._kind, self._blocks)
        return self._blocks

    def read(self) -> Iterator[Block | Bad]:
        blocks = self._watching_accents(self.open())
        if self.graph is not None:
            from .graphfiles import updates_of

            updates = updates_of(self.graph, Times(self._options, in_table=False))
            return iter(
                [Block(self.source.name, updates, [1] * len(updates), lambda at: repr(updates[at]).encode())]
            )
        if self._kind is None:
            return iter(())
        if reader := dialect(self._kind, self._options):
            self._notes = reader.notes
            return reader.read(self.source.name, blocks)
        from .tables import Table

        promised = self._options.format in ("csv", "tsv") or re.search(
            r"\.[ct]sv(\.|$)", self.source.name.lower()
        )
        table = Table(self.source, self._options, self.of_nodes, bool(promised) and self._kind != "edgelist")
        self._notes = table.notes
        return table.read(blocks)

    @property
    def is_change_feed(self) -> bool:
        return self._kind in ("debezium", "neo4j")

    def understanding(self) -> str:
        kind, *details = self._notes()
        carrier = [kind, (self.source.encoding or "utf-8").upper(), *filter(None, [self.source.compression])]
        return f"{self.source.name}: " + "; ".join([", ".join(carrier), *details])

    def _watching_accents(self, blocks: Iterator[Lines | Bad]) -> Iterator[Lines | Bad]:
        """Ids are kept exactly, so one spelling of an accent does not find the other."""
        for block in blocks:
            yield block
            if isinstance(block, Lines) and not block.data.isascii():
                text = block.data.decode(errors="replace")
                if not unicodedata.is_normalized("NFC", text):
                    self._options.warn(
                        f"{self.source.name} has accents written as separate characters (not Unicode NFC); "
                        "such an id or label differs from the usual spelling"
                    )
                    yield from blocks
