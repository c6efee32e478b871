"""The logs that the suite replays. All but a SNAP file's edges are generated, from a fixed seed."""

import csv
import gzip
import json
import os
import random
import zlib
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec

from tsim_stream import AddEdge, AddNode, RemoveEdge

PATTERNS = {
    "chain": "MATCH (a:A)-->(b:B)-->(c:C)-->(d:D)",
    "triangle": "MATCH (a:A)-->(b:B)-->(c:C)-->(a)",
    "diamond": "MATCH (a:A)-->(b1:B)-->(c:C)-->(a), (a)-->(b2:B)-->(c)",
    "fork": "MATCH (a:A)-->(b1:B)-->(c:C), (a)-->(b2:B)-->(d:D), (a)-->(b3:B)<--(e:A)",
}
BRANCHED = {
    "triangle with a tail": "MATCH (a:A)-->(b:B)-->(c:C)-->(a), (a)-->(d:D)-->(e:A), (b)<--(f:D)",
    "square with a leaf": "MATCH (a:A)-->(b:B)-->(c:C)-->(d:D)-->(a), (b)-->(e:B)",
    "mutual pair with tails": "MATCH (a:A)-->(b:B)-->(a), (b)-->(c:C)-->(d:D), (a)<--(e:C)",
}
LABELS = "ABCD"

Record = AddNode | AddEdge | RemoveEdge
Pair = tuple[int, int]


def in_mode(mode: str, pattern: str) -> str:
    return pattern.replace("MATCH", f"MATCH {mode}")


class Workloads:
    """Writes each log when it is first asked for, and keeps it in `folder` for later runs."""

    def __init__(self, folder: Path, snap: Path | None, scale: float) -> None:
        self.folder, self.snap, self._scale = folder, snap, scale
        folder.mkdir(parents=True, exist_ok=True)

    def scaled(self, size: int) -> int:
        return max(round(size * self._scale), 20)

    def social(self) -> Path:
        """The main log: 300,000 live edges."""
        snap, live = self.snap, self.scaled(300_000)
        if snap is None:
            return self._log(f"social-{live}", lambda: _power_law(self.scaled(1_000_000), live))
        return self._log(
            f"snap-{zlib.crc32(snap.read_bytes()):x}-{live}",
            lambda: _sliding(*_snap_pairs(snap), live, random.Random(1)),
        )

    def start_of_social(self, records: int) -> Path:
        social = self.social()
        return self._log(f"{social.stem}-first-{records}", lambda: islice(read(social), records))

    def undirected(self) -> Path:
        social = self.social()
        return self._log(f"{social.stem}-undirected", lambda: _without_direction(read(social)))

    def pairs(self) -> tuple[int, list[Pair]]:
        """The main log's graph: how many nodes it has, and its edges."""
        if self.snap is None:
            return _power_law_pairs(self.scaled(1_000_000), random.Random(1))
        return _snap_pairs(self.snap)

    def power_law(self, edges: int) -> Path:
        return self._log(f"power-law-{edges}", lambda: _power_law(edges, edges // 3))

    def hub(self, degree: int, kind: str) -> Path:
        turns = self.scaled(100_000)
        return self._log(f"hub-{kind}-{degree}-{turns}", lambda: _hub(degree, kind, turns))

    def ten_lines(self) -> Path:
        return self._log("ten-lines", lambda: list(_hub(2, "matching", 0))[:10])

    def as_tables(self, log: Path) -> tuple[Path, Path]:
        """The log's nodes and its edge updates, as two CSV files."""
        nodes, edges = log.with_suffix(".nodes.csv"), log.with_suffix(".edges.csv")
        with nodes.open("w", newline="") as node_file, edges.open("w", newline="") as edge_file:
            node_rows, edge_rows = csv.writer(node_file), csv.writer(edge_file)
            node_rows.writerow(["id", "labels"])
            edge_rows.writerow(["op", "src", "dst"])
            for record in read(log):
                if isinstance(record, AddNode):
                    node_rows.writerow([record.id, record.label])
                else:
                    edge_rows.writerow([record.__struct_config__.tag, record.src, record.dst])
        return nodes, edges

    def _log(self, name: str, records: Callable[[], Iterable[Record]]) -> Path:
        path = self.folder / f"{name}.jsonl"
        if not path.exists():
            with open(f"{path}.part", "wb") as file:
                file.writelines(msgspec.json.encode(record) + b"\n" for record in records())
            os.replace(f"{path}.part", path)
        return path


def read(log: Path) -> Iterator[Record]:
    with log.open() as lines:
        yield from map(as_record, map(json.loads, lines))


def as_record(fields: dict[str, Any]) -> Record:
    if fields["op"] == "add_node":
        return AddNode(fields["id"], label=fields["label"])
    return (AddEdge if fields["op"] == "add_edge" else RemoveEdge)(fields["src"], fields["dst"])


def _sliding(node_count: int, pairs: list[Pair], live: int, rng: random.Random) -> Iterator[Record]:
    """Labelled nodes, then the edges in random order. Each is removed `live` adds after its own."""
    rng.shuffle(pairs)
    yield from (AddNode(f"n{node}", label=rng.choice(LABELS)) for node in range(node_count))
    alive: deque[tuple[str, str]] = deque()
    for src, dst in pairs:
        alive.append((f"n{src}", f"n{dst}"))
        yield AddEdge(*alive[-1])
        if len(alive) > live:
            yield RemoveEdge(*alive.popleft())


def _snap_pairs(path: Path) -> tuple[int, list[Pair]]:
    """Two node numbers a line, and comments after #."""
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as lines:
        rows = (line.replace(",", " ").split() for line in lines if line.strip() and line[0] not in "#%")
        pairs = list(dict.fromkeys((int(row[0]), int(row[1])) for row in rows))
    numbers = {node: number for number, node in enumerate(sorted({end for pair in pairs for end in pair}))}
    return len(numbers), [(numbers[src], numbers[dst]) for src, dst in pairs]


def _power_law_pairs(edges: int, rng: random.Random) -> tuple[int, list[Pair]]:
    """Preferential attachment, ten edges a node: 50% of tails and 80% of heads copy an earlier end."""
    node_count = max(edges // 10, 10)
    ends = [0]
    pairs: dict[Pair, None] = {}

    def end(copying: float) -> int:
        return rng.choice(ends) if rng.random() < copying else rng.randrange(node_count)

    while len(pairs) < edges:
        pair = end(0.5), end(0.8)
        pairs[pair] = None
        ends.extend(pair)
    return node_count, list(pairs)


def _power_law(edges: int, live: int) -> Iterator[Record]:
    rng = random.Random(1)
    return _sliding(*_power_law_pairs(edges, rng), live, rng)


def _hub(degree: int, kind: str, turns: int) -> Iterator[Record]:
    """For the diamond. A hub has `degree` children, a few of which at a time lead on to a sink.

    matching: two or three do, so the hub always matches. unmatched: the same, but the sink does not lead
    back. scarce: one or two do, so the hub's two links compete for them, and it comes and goes.
    """
    rng = random.Random(1)
    yield from (AddNode("hub", label="A"), AddNode("sink", label="C"))
    if kind != "unmatched":
        yield AddEdge("sink", "hub")
    for child in range(degree):
        yield from (AddNode(f"n{child}", label="B"), AddEdge("hub", f"n{child}"))
    leading = deque(range(1 if kind == "scarce" else 2))
    yield from (AddEdge(f"n{child}", "sink") for child in leading)
    for _ in range(turns):
        while (child := rng.randrange(degree)) in leading:
            pass
        leading.append(child)
        yield from (AddEdge(f"n{child}", "sink"), RemoveEdge(f"n{leading.popleft()}", "sink"))


def _without_direction(records: Iterable[Record]) -> Iterator[Record]:
    """Two nodes are joined while there is an edge either way between them. Loops are left out."""
    directions: Counter[frozenset[object]] = Counter()
    for record in records:
        if isinstance(record, AddNode):
            yield record
        elif record.src != record.dst:
            ends, adds = frozenset((record.src, record.dst)), isinstance(record, AddEdge)
            directions[ends] += 1 if adds else -1
            if directions[ends] == adds:
                yield record
