"""The chain in Drasi, as a continuous Cypher query.

It lists every embedding. For a path with four different labels, the nodes of those are exactly the
simulation's. The nodes are loaded first; the time runs from the first edge to the last result.
"""

import asyncio
import os
import time
from collections.abc import Sequence
from typing import Any

from drasi import Drasi

from tsim_stream import AddEdge, AddNode

QUERY = "MATCH (a:A)-[:E]->(b:B)-[:E]->(c:C)-[:E]->(d:D) RETURN a.id AS a, b.id AS b, c.id AS c, d.id AS d"


def run(nodes: Sequence[AddNode], edges: Sequence[AddEdge]) -> tuple[float, set[str]]:
    """Returns the seconds, and the nodes that match at the end."""
    os.environ.setdefault("RUST_LOG", "error")
    return asyncio.run(_run(nodes, edges))


async def _run(nodes: Sequence[AddNode], edges: Sequence[AddEdge]) -> tuple[float, set[str]]:
    matched: set[str] = set()
    async with await Drasi.create("bench") as drasi:
        await drasi.start()
        await drasi.add_python_source("log")
        await drasi.add_query("chain", QUERY, ["log"])
        await drasi.wait_for_query("chain")
        results = await drasi.query_results("chain")

        async def read_until(marker: str) -> None:
            async for event in results:
                for row in (diff["data"] for diff in event["results"]):
                    if row["a"] == marker:
                        return
                    matched.update(row.values())

        async def seconds_to_push(updates: Sequence[AddNode | AddEdge], marker: str) -> float:
            """Drasi does not say when it has caught up, so a chain of marker nodes goes last."""
            ids = [marker + "+" * at for at in range(4)]
            tail = [AddNode(id, label=label) for id, label in zip(ids, "ABCD", strict=True)]
            changes = [_insert(update) for update in [*updates, *tail, *map(AddEdge, ids, ids[1:])]]
            reader, start = asyncio.create_task(read_until(marker)), time.perf_counter()
            for change in changes:
                await drasi.push_change("log", change)
            await reader
            return time.perf_counter() - start

        await seconds_to_push(nodes, "loaded")
        return await seconds_to_push(edges, "done"), matched


def _insert(update: AddNode | AddEdge) -> Any:
    if isinstance(update, AddNode):
        return {"op": "insert", "id": update.id, "labels": [update.label], "properties": {"id": update.id}}
    ends = {"start_id": update.src, "end_id": update.dst}
    return {"op": "insert", "id": f"{update.src}>{update.dst}", "labels": ["E"], **ends}
