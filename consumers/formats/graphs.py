"""Files that hold a whole graph. networkx reads them, and is imported only then."""

import re
from collections.abc import Iterator

from ..items import Bad, Places, Updates
from ..mapping.times import Times
from .common.reader import Input, Reader

_MAX_BYTES = 256 << 20
_PROLOG = rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\])?\s*>)*+"
_SIGNS = {
    "gexf": _PROLOG + rb"<gexf",
    "graphml": _PROLOG + rb"(<(\w+:)?graphml|<!--|\Z)(?<=.)",
    "gml": rb"\s*((#|Creator|Version)[^\n]*\n\s*){0,50}graph\s*\[",
    "node-link": rb'(?!.{0,196}"op")\s*\{\s*"(directed|multigraph|graph|nodes|links|edges)"\s*:',
    "pajek": rb"(?i:(\s*(%|\*network)[^\n]*\n)*\s*\*vertices\s+\d)",
}


def graph_format(head: bytes) -> str | None:
    return next(
        (kind for kind, sign in _SIGNS.items() if head.strip() and re.match(sign, head, re.DOTALL)), None
    )


class GraphFile(Reader):
    names = tuple(_SIGNS)
    is_starting_graph = True

    @classmethod
    def sees(cls, given: Input) -> bool:
        kind = graph_format(given.source.head)
        return kind is not None and not (kind == "node-link" and (given.mapping.rules or given.reading.src))

    def __init__(self, given: Input) -> None:
        from .common.graphfiles import read_graph

        super().__init__(given)
        self._kind = given.reading.format or graph_format(given.source.head) or ""
        data = bytearray()
        for chunk in given.source.text():
            if not isinstance(chunk, bytes):
                raise self.refusal(chunk)
            data += chunk
            if len(data) > _MAX_BYTES:
                raise self.refusal(f"a graph file is read whole, and may have at most {_MAX_BYTES >> 20} MiB")
        self._graph = read_graph(given.source.name, self._kind, bytes(data))
        self.undirected = not self._graph.is_directed()

    def notes(self) -> list[str]:
        return [self._kind]

    def read(self) -> Iterator[Updates | Bad]:
        from .common.graphfiles import updates_of

        updates = updates_of(self._graph, Times(self.given.reading, in_table=False))
        yield Updates(
            updates,
            Places(self.given.source.name, [1] * len(updates), lambda at: repr(updates[at]).encode()).bad,
        )


FORMATS = [GraphFile]
