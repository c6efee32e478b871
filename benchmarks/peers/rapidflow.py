"""Writes RapidFlow's input files. It counts embeddings in an undirected graph, which is another question
than ours, so only the times can be compared."""

import re
from itertools import pairwise
from pathlib import Path

from tsim_stream import AddEdge, AddNode

from ..timing import Command
from ..workloads import LABELS, read

TIME_LIMIT = 30


def commands(binary: Path, log: Path, patterns: dict[str, str]) -> dict[str, Command]:
    graph, stream = log.with_suffix(".graph"), log.with_suffix(".stream")
    with graph.open("w") as nodes, stream.open("w") as edges:
        for record in read(log):
            if isinstance(record, AddNode):
                print("v", str(record.id)[1:], LABELS.index(str(record.label)), file=nodes)
            else:
                op = "e" if isinstance(record, AddEdge) else "-e"
                print(op, str(record.src)[1:], str(record.dst)[1:], 0, file=edges)
    found: dict[str, Command] = {}
    for name, pattern in patterns.items():
        query = log.with_name(f"{name}.query")
        query.write_text(_query(pattern))
        limits = ["-num", "MAX", "-time_limit", str(TIME_LIMIT)]
        found[name] = [binary, "-q", query, "-d", graph, "-u", stream, *limits]
    return found


def _query(pattern: str) -> str:
    labels = dict(re.findall(r"\((\w+):(\w)\)", pattern))
    roles = list(labels)
    lines = [f"v {number} {LABELS.index(labels[role])}" for number, role in enumerate(roles)]
    for path in pattern.split(","):
        for one, other in pairwise(map(roles.index, re.findall(r"\((\w+)", path))):
            lines.append(f"e {one} {other} 0")
    return "\n".join(lines) + "\n"
