"""The triangle in Pathway: prune edges until each has one before it and one after it.

With three different labels that is exactly triple simulation. It is given only the edges whose labels
fit, already in memory, in batches of 1,000, and only `pw.run` is timed.
"""

import time
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pathway as pw

from tsim_stream import AddEdge, RemoveEdge

BATCH = 1000


def _pruned(edges: Any) -> Any:
    entered = edges.groupby(edges.dst).reduce(node=edges.dst)
    left = edges.groupby(edges.src).reduce(node=edges.src)
    kept = edges.join(entered, edges.src == entered.node, id=edges.id).select(*pw.left)
    return kept.join(left, kept.dst == left.node, id=kept.id).select(*pw.left)


def run(updates: Sequence[AddEdge | RemoveEdge]) -> tuple[float, set[str]]:
    """Returns the seconds, and the nodes that match at the end."""
    key = pw.column_definition(dtype=str, primary_key=True)
    rows = [
        (update.src, update.dst, 2 * (at // BATCH + 1), 1 if isinstance(update, AddEdge) else -1)
        for at, update in enumerate(updates)
    ]
    edges = pw.debug.table_from_rows(pw.schema_builder({"src": key, "dst": key}), rows, is_stream=True)
    cyclic = pw.iterate(_pruned, edges=pw.iterate_universe(edges))
    matched: Counter[str] = Counter()

    def on_change(key: object, row: dict[str, str], time: int, is_addition: bool) -> None:
        matched[row["node"]] += 1 if is_addition else -1

    pw.io.subscribe(cyclic.groupby(cyclic.src).reduce(node=cyclic.src), on_change)
    start = time.perf_counter()
    pw.run(monitoring_level=pw.MonitoringLevel.NONE, default_logging=False)
    return time.perf_counter() - start, set(+matched)
