"""Graph files, through networkx: as a starting graph, or as a pattern."""

import copy
import io
import json
import re
import warnings
from collections import Counter
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from tsim_stream import AddEdge, AddNode, Update

from ...errors import InputError
from ...mapping.times import Times
from ...sources.encodings import looks_western

_GEXF = "http://www.gexf.net/1.2draft"
_MAX_VERTICES = 10_000_000


def read_graph(name: str, kind: str, data: bytes) -> "nx.Graph[Any]":
    parsers = {"graphml": _graphml, "gml": _gml, "node-link": _node_link, "gexf": _gexf, "pajek": _pajek}
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = parsers[kind](data)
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


def _xml(data: bytes) -> Any:
    if b"<!ENTITY" in data:
        raise ValueError("XML entities are not allowed")
    try:
        return data.decode()  # whatever it declares, it may have been transcoded on its way here
    except UnicodeDecodeError:
        return data


def _with_defaults(graph: "nx.Graph[Any]") -> "nx.Graph[Any]":
    for kind, owners in (
        ("node", graph.nodes.values()),
        ("edge", (edge[-1] for edge in graph.edges(data=True))),
    ):
        defaults = graph.graph.pop(f"{kind}_default", {})
        for own in owners:
            own.update(defaults | own)
    return graph


def _graphml(data: bytes) -> "nx.Graph[Any]":
    return _with_defaults(nx.parse_graphml(_xml(data)))


def _gexf(data: bytes) -> "nx.Graph[Any]":
    """A node's `label` is its caption, so its labels are in an attribute `labels`. The edges of a mixed graph
    that have no direction go both ways."""
    root = ElementTree.fromstring(_xml(data))
    for element in root.iter():  # networkx knows the name spaces of some versions only
        element.tag = f"{{{_GEXF}}}{element.tag.rpartition('}')[2]}"
    for part in root.iterfind(f"{{{_GEXF}}}graph"):
        edges = list(part.iter(f"{{{_GEXF}}}edge"))
        kinds = [edge.get("type", part.get("defaultedgetype", "undirected")) for edge in edges]
        is_undirected = set(kinds or [part.get("defaultedgetype", "undirected")]) == {"undirected"}
        part.set("defaultedgetype", "undirected" if is_undirected else "directed")
        for edge, kind in zip(edges, kinds, strict=True):
            edge.attrib.pop("type", None)
            edge.attrib.pop("id", None)
            if "label" not in edge.attrib and "kind" in edge.attrib:
                edge.set("label", edge.attrib["kind"])
            if kind != "directed" and not is_undirected:
                back = copy.deepcopy(edge)
                back.attrib |= {"source": edge.attrib["target"], "target": edge.attrib["source"]}
                next(part.iter(f"{{{_GEXF}}}edges")).append(back)
    graph: nx.Graph[Any] = _with_defaults(nx.read_gexf(io.BytesIO(ElementTree.tostring(root))))
    for own in graph.nodes.values():
        if (caption := own.pop("label", None)) is not None:
            own["props"] = {"label": caption}
    return graph


def _pajek(data: bytes) -> "nx.Graph[Any]":
    """networkx reads one list of edges, with every vertex spelled out. So it is given each list in turn."""
    text = data.decode("cp1252" if looks_western(data) else "utf-8")
    lines = [line.strip() for line in text.split("\n") if line.strip() and not line.lstrip().startswith("%")]
    starts = [at for at, line in enumerate(lines) if line.startswith("*")]
    sections = [
        (lines[at].lower().split(), lines[at + 1 : end]) for at, end in pairwise([*starts, len(lines)])
    ]
    (_, count, *_), listed = next(section for section in sections if section[0][0] == "*vertices")
    if int(count) > _MAX_VERTICES:
        raise ValueError(f"it has more than {_MAX_VERTICES:,} vertices")
    given = {line.split()[0]: line if len(line.split()) > 1 else f"{line} {line}" for line in listed}
    vertices = [f"*vertices {count}", *(given.get(str(n), f"{n} {n}") for n in range(1, int(count) + 1))]
    lists = [(words[0], rows) for words, rows in sections if words[0] not in ("*network", "*vertices")]
    is_undirected = any(rows for _, rows in lists) and not any(
        rows for word, rows in lists if not word.startswith("*edges")
    )
    graph: nx.Graph[Any] = nx.MultiGraph() if is_undirected else nx.MultiDiGraph()
    graph.add_nodes_from(nx.parse_pajek(vertices).nodes(data=True))
    if len(graph) < int(count):
        raise ValueError("two vertices have one name")
    for word, rows in lists:
        if word in ("*arcslist", "*edgeslist"):
            rows = [f"{first} {other}" for first, *others in map(str.split, rows) for other in others]
        elif word not in ("*arcs", "*edges", "*matrix"):
            raise ValueError(f"a section {word} cannot be read")
        edges = list(
            nx.parse_pajek([*vertices, "*matrix" if word == "*matrix" else "*arcs", *rows]).edges(data=True)
        )
        graph.add_edges_from(edges)
        if word.startswith("*edges") and not is_undirected:
            graph.add_edges_from((dst, src, own) for src, dst, own in edges if src != dst)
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
