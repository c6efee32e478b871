"""GraphML, GML and node-link JSON, through networkx: as a starting graph, or as a pattern."""

import io
import json
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any

import networkx as nx

from tsim_stream import AddEdge, AddNode, Update

from ..errors import InputError
from .items import Bad, Lines
from .times import Times

MAX_BYTES = 256 << 20


def read_graph(name: str, kind: str, blocks: Iterator[Lines | Bad]) -> "nx.Graph[Any]":
    data = io.BytesIO()
    for block in blocks:
        if isinstance(block, Bad):
            raise InputError.at(name, block.line, block.cause)
        if data.write(block.data) and data.tell() > MAX_BYTES:
            raise InputError(
                f"{name}: a graph file is read whole, and may have at most {MAX_BYTES >> 20} MiB"
            )
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = {"graphml": _graphml, "gml": _gml, "node-link": _node_link}[kind](data.getvalue())
    except Exception as error:  # networkx's readers let all kinds out, from KeyError to RecursionError
        raise InputError(
            f"{name}: cannot be read as {kind}: {type(error).__name__}: {error!s:.200}"
        ) from None
    # Some writers number each pair's edges from 0: those are not edge ids.
    ids = Counter(str(data["id"]) for *_, data in graph.edges(data=True) if "id" in data)
    if ids and max(ids.values()) > 1:
        drop_edge_ids(graph)
    return graph


def drop_edge_ids(graph: "nx.Graph[Any]") -> None:
    for *_, data in graph.edges(data=True):
        data.pop("id", None)


def _graphml(data: bytes) -> "nx.Graph[Any]":
    if b"<!ENTITY" in data:
        raise ValueError("XML entities are not allowed")
    try:
        text: Any = data.decode()  # whatever it declares, it may have been transcoded on its way here
    except UnicodeDecodeError:
        text = data
    graph: nx.Graph[Any] = nx.parse_graphml(text)
    for kind, owners in (
        ("node", graph.nodes.values()),
        ("edge", (edge[-1] for edge in graph.edges(data=True))),
    ):
        defaults = graph.graph.pop(f"{kind}_default", {})
        for own in owners:
            own.update(defaults | own)
    return graph


def _gml(data: bytes) -> "nx.Graph[Any]":
    """GML's `label` is a node's name, as networkx writes it, unless nodes share or lack one."""
    graph: nx.Graph[Any] = nx.parse_gml(
        re.sub(r"graph\s*\[", "graph [ multigraph 1 ", _without_flag(data), count=1), label="id"
    )
    names = {node: own["label"] for node, own in graph.nodes.items() if "label" in own}
    if len(set(names.values())) < len(graph):
        return graph
    for own in graph.nodes.values():
        del own["label"]
    return nx.relabel_nodes(graph, names)


def _without_flag(data: bytes) -> str:
    """Parallel edges are welcome, whether or not the file announces them."""
    return re.sub(r"\bmultigraph\s+[01]\b", "", data.decode(), count=1)


def _node_link(data: bytes) -> "nx.Graph[Any]":
    record = json.loads(data)
    declared = [node.get("id", at) for at, node in enumerate(record["nodes"])]
    if all(
        isinstance(node, str) and not node.isdigit() for node in declared
    ):  # so numbers are places, as in d3
        for link in record.get("links") or record.get("edges") or ():
            link |= {end: declared[link[end]] for end in ("source", "target") if isinstance(link[end], int)}
    graph: nx.Graph[Any] = nx.node_link_graph(
        record, directed=True, edges="links" if "links" in record else "edges"
    )
    if not isinstance(graph.graph, dict):
        raise ValueError('"graph" must be an object')
    return graph


def updates_of(graph: "nx.Graph[Any]", times: Times) -> list[Update]:
    """As `Matcher.load` reads a graph, but with ids, labels and types as text, as in every file."""
    updates: list[Update] = []
    for node, data in graph.nodes.items():
        labels = [data.pop("label", None), data.pop("labels", None)]
        if isinstance(labels[1], str) and labels[1].startswith(":"):  # as Neo4j exports them
            labels[1] = labels[1][1:].split(":")
        listed = [
            label for given in labels for label in (given if isinstance(given, (list, tuple)) else [given])
        ]
        updates.append(
            AddNode(_text(node), [_text(label) for label in listed if label is not None], _props(data))
        )
    for src, dst, data in graph.edges(data=True):
        kind, edge_id, ts = (data.pop(name, None) for name in ("type", "id", "ts"))
        kind = data.get("label") if kind is None else kind
        ts = times.from_number(ts) if type(ts) in (int, float) and abs(ts) < 2**63 else ts
        updates.append(AddEdge(_text(src), _text(dst), _text(kind), _props(data), _text(edge_id), ts=ts))
    return updates


def _props(data: dict[str, Any]) -> dict[str, Any] | None:
    return (data | data.pop("props") if isinstance(data.get("props"), dict) else data) or None


def _text(value: object) -> Any:
    return None if value is None else str(value).encode(errors="replace").decode()
