"""The measures within one process, on updates that are decoded already. Answers are checked against ours."""

import gc
import importlib.util
import json
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

from arro3.core import Array, DataType, Table

from tsim_stream import AddEdge, AddNode, Matcher, RemoveEdge
from tsim_stream.reference import Reference

from . import payments
from .table import Row, Skipped
from .workloads import PATTERNS, Record, Workloads, read

T = TypeVar("T")
_NO_PEER = "install the `bench` group"


def from_scratch(logs: Workloads, rounds: int) -> Iterator[Row]:
    """The updates are those of the second half of the log, by when the graph has its full size."""
    records = list(read(logs.social()))
    early, late = records[: len(records) // 2], records[len(records) // 2 :]
    nodes, edges = _nodes_and_edges(records)
    alive = {(edge.src, edge.dst): edge for edge in edges}
    graph: list[Record] = [*nodes, *(edge for edge in alive.values() if isinstance(edge, AddEdge))]
    reference = Reference(PATTERNS)
    for record in graph:
        reference.apply(record)
    for name, pattern in PATTERNS.items():
        matcher = Matcher({name: pattern})
        matcher.apply_each(early)
        update = _timed(matcher.apply_each, late)[0] / len(late)
        bulk = [Matcher({name: pattern}) for _ in range(rounds)]
        loading = statistics.median(_timed(fresh.load, graph)[0] for fresh in bulk)
        recomputing, (result, _) = _timed(reference.result, name)
        _agree("the bulk load", bulk[0].matches(name), matcher.matches(name))
        _agree("the reference", result, matcher.matches(name))
        yield Row(f"Mean update, {name}", update, "our bulk load", loading, 1 / 10_000)
        yield Row(f"Mean update, {name}", update, "the networkx reference", recomputing)


def against_snap_ml(logs: Workloads) -> Iterator[Row | Skipped]:
    """The first payments under a window of a day. Both sides get them as columns of numbers."""
    if importlib.util.find_spec("snapml") is None:
        yield Skipped("Payments, EXACT", f"for Snap ML, {_NO_PEER}")
        return
    from .peers import snapml_job

    columns = payments.as_numbers(logs, logs.scaled(400_000))
    table = Table.from_pydict({name: Array(cells, DataType.int64()) for name, cells in columns.items()})
    for name, text in payments.SEARCHES.items():
        matcher = Matcher({name: text}, window="1d")
        ours = _timed(matcher.apply_table, table)[0]
        assert not matcher.suspended
        yield Row(
            f"Payments, EXACT {name}", ours, "Snap ML", snapml_job.seconds(name, columns, 86_400), 1 / 3
        )


def single_calls(logs: Workloads) -> Iterator[Row]:
    """Each line is decoded and then applied, as a consumer would, and both calls are timed.
    What an empty timing takes is subtracted from both."""
    clock = time.perf_counter_ns
    idle = statistics.median(-clock() + clock() for _ in range(10_000))
    for name in ("triangle", "fork"):
        matcher = Matcher({name: PATTERNS[name]})
        calls: dict[str, Callable[..., object]] = {
            "add_edge": matcher.add_edge,
            "remove_edge": matcher.remove_edge,
        }
        decoding, applying = [], []
        with logs.social().open() as lines:
            for line in lines:
                start = clock()
                record = json.loads(line)
                decoding.append(clock() - start)
                if record["op"] == "add_node":
                    matcher.add_node(record["id"], label=record["label"])
                    continue
                call, src, dst = calls[record["op"]], record["src"], record["dst"]
                start = clock()
                call(src, dst)
                applying.append(clock() - start)
        applying.sort()
        loads = (statistics.median(decoding) - idle) / 1e9
        for label, share, limit in [("p50", 0.5, 0.5), ("p99", 0.99, 20), ("maximum", 1, None)]:
            taken = (applying[round(share * (len(applying) - 1))] - idle) / 1e9
            yield Row(f"One call, {name}, {label}", taken, "one `json.loads`", loads, limit)


def against_pathway(logs: Workloads) -> Iterator[Row | Skipped]:
    measure = "Triangle, on the edges whose labels fit"
    if not importlib.util.find_spec("pathway"):
        yield Skipped(measure, f"for Pathway, {_NO_PEER}")
        return
    from .peers import pathway_job

    nodes, edges = _nodes_and_edges(list(read(logs.social())))
    labels = {node.id: node.label for node in nodes}
    fitting = [edge for edge in edges if f"{labels[edge.src]}{labels[edge.dst]}" in ("AB", "BC", "CA")]
    yield _beside_peer(measure, "triangle", nodes, fitting, "Pathway", pathway_job.run(fitting), 1 / 10)


def against_drasi(logs: Workloads) -> Iterator[Row | Skipped]:
    count = logs.scaled(100_000)
    measure = f"Chain, on the first {count:,} inserts"
    if not importlib.util.find_spec("drasi"):
        yield Skipped(measure, f"for Drasi, {_NO_PEER}")
        return
    from .peers import drasi_job

    nodes, edges = _nodes_and_edges(list(read(logs.social())))
    inserts = list(islice((edge for edge in edges if isinstance(edge, AddEdge)), count))
    yield _beside_peer(measure, "chain", nodes, inserts, "Drasi", drasi_job.run(nodes, inserts), 1 / 100)


def _beside_peer(
    measure: str,
    pattern: str,
    nodes: Sequence[Record],
    edges: Sequence[Record],
    peer: str,
    theirs: tuple[float, set[str]],
    limit: float,
) -> Row:
    """Our time, too, runs from the first edge to the last result, with one call for each update."""
    matcher = Matcher({pattern: PATTERNS[pattern]})
    matcher.load(nodes)
    ours, _ = _timed(list, map(matcher.apply, edges))
    _agree(peer, theirs[1], set().union(*matcher.matches(pattern).values()))
    return Row(measure, ours, peer, theirs[0], limit)


def _nodes_and_edges(records: list[Record]) -> tuple[list[AddNode], list[AddEdge | RemoveEdge]]:
    nodes = [record for record in records if isinstance(record, AddNode)]
    return nodes, [record for record in records if not isinstance(record, AddNode)]


def _timed(function: Callable[[Any], T], argument: object) -> tuple[float, T]:
    gc.freeze()  # or the collector's walks over the whole log would be charged to the function
    try:
        start = time.perf_counter()
        result = function(argument)
        return time.perf_counter() - start, result
    finally:
        gc.unfreeze()


def _agree(who: str, theirs: object, ours: object) -> None:
    if theirs != ours:
        sys.exit(f"{who} and the matcher have different results")
