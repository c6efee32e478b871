"""Graph files, --nodes, and JSON Lines and patterns as other systems save them."""

import gzip
import json
import subprocess

import networkx as nx
import pytest

from tests.support.cli import TSIM, edge, jsonl, read, tsim
from tsim_consumers.errors import InputError

WRITERS = {
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "node-link": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges"), indent=1),
    "old node-link": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_graph_file_as_starting_graph_and_as_pattern(kind, tmp_path):
    graph = nx.MultiDiGraph(
        [(1, 2, {"type": "T", "w": 5}), (1, 3, {"type": "T", "w": 5}), (4, 3, {"type": "T"})]
    )
    graph.add_nodes_from([1, 4], labels="A")
    pattern = nx.DiGraph([("a", "b", {"type": "T", "children": 2, "w": 5})], returns="a")
    pattern.add_node("a", labels="A")
    (tmp_path / "graph").write_bytes(gzip.compress(WRITERS[kind](graph).encode()))
    (tmp_path / "fan.x").write_text(WRITERS[kind](pattern), encoding="utf-16")
    arguments = ["-p", tmp_path / "fan.x", tmp_path / "graph", "-"]
    log = jsonl({"op": "remove_node", "id": 2})
    events, _ = tsim("replay", *arguments, stdin=log)
    assert [(event["change"], event["node"], event["update"]) for event in events] == [
        ("added", "1", 0),
        ("removed", "1", 1),
    ]
    tsim("verify", *arguments, stdin=log)


@pytest.mark.parametrize(
    "content",
    [
        '{"nodes":[{"id":"a","labels":":A:B"},{"id":"b"}],"links":[{"source":0,"target":1,"label":"T","ts":1700000000000}]}',
        'graph [ directed 1 node [ id 1 label "a" labels "A" labels "B" ] node [ id 2 label "b" ]'
        + ' edge [ source 1 target 2 type "T" ts 1700000000 ]' * 2
        + "]",
    ],
    ids=["d3 and Neo4j", "parallel GML"],
)
def test_graph_files_of_other_tools(content, tmp_path):
    first, _, link, *_ = read(tmp_path, content).items
    assert (first.labels, link.src, link.dst, link.type, link.ts) == (["A", "B"], "a", "b", "T", 1700000000)


def test_an_undirected_graph_file_makes_the_graph_undirected(tmp_path):
    nx.write_graphml(nx.cycle_graph(3), tmp_path / "ring.graphml")
    pairs, _ = tsim("match", "-p", "MATCH (a)--()--()--(a)", tmp_path / "ring.graphml")
    assert [pair["node"] for pair in pairs] == ["0", "1", "2"]
    piped = (tmp_path / "ring.graphml").read_bytes()
    assert "give --undirected" in tsim("match", "-p", "MATCH (a)", "-", stdin=piped, status=2)[1]


@pytest.mark.parametrize(
    "content",
    [
        "<graphml><graph",
        "graph [ node [ ] ]",
        '{"nodes": 5}',
        '<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]>',
    ],
)
def test_a_bad_graph_file(content, tmp_path):
    with pytest.raises(InputError, match="cannot be read as"):
        read(tmp_path, content)


def test_nodes_come_first_under_update_0(tmp_path):
    (tmp_path / "nodes.csv").write_text("id,label\nx,A\n")
    arguments = ["-p", "MATCH (a:A)-[= 0]->()", "--nodes", tmp_path / "nodes.csv", "-"]
    events, _ = tsim("replay", *arguments, stdin=b"x y\n")
    assert [(event["change"], event["update"]) for event in events] == [("added", 0), ("removed", 1)]
    tsim("verify", *arguments, stdin=b"x y\n")


LOG = '{"op":"add_edge","src":"Zoë","dst":"b","ts":1700000000}\n'
PATTERN = "// für Zoë\nMATCH (a)-->(b)\nRETURN a\n"


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: (text + "\n").replace("\n", "\r").encode(),
        lambda text: text.replace("1700000000", "1700000000000").rstrip().encode(),
    ],
)
def test_logs_and_patterns_saved_elsewhere(save, tmp_path):
    (tmp_path / "p.tsim").write_bytes(save(PATTERN))
    events, _ = tsim(
        "replay", "-p", tmp_path / "p.tsim", "-", stdin=save(LOG), env={"LC_ALL": "C", "TZ": "Asia/Tokyo"}
    )
    assert events == [
        {"pattern": "p", "change": "added", "role": "a", "node": "Zoë", "update": 1, "ts": 1700000000}
    ]


def test_a_code_page_is_assumed_aloud_for_a_pattern_and_asked_for_with_json(tmp_path):
    (tmp_path / "p.tsim").write_bytes(PATTERN.encode("cp1252"))
    arguments = ["replay", "-p", tmp_path / "p.tsim", "-"]
    _, errors = tsim(*arguments, stdin=LOG.encode("cp1252"), status=2)
    assert "p.tsim is not UTF-8, so it is read as Windows-1252" in errors
    assert "<stdin>:1: the text is not UTF-8; give its --encoding" in errors
    assert tsim(*arguments, "--encoding", "cp1252", stdin=LOG.encode("cp1252"))[0][0]["node"] == "Zoë"


@pytest.mark.parametrize(
    "start", [b"src,dst\nx,y\n", b"x y\n", gzip.compress(jsonl(edge("x", "y")))], ids=["csv", "list", "gzip"]
)
def test_each_format_streams_from_a_live_pipe(start):
    command = [*TSIM, "replay", "-q", "-p", "MATCH (a)-->()", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(start)
        assert json.loads(process.stdout.readline())["node"] == "x"


def test_warnings_reach_the_user_even_when_quiet():
    log = b"src,dst,type,amount\na,b,PAID,$5\n"
    pattern = "MATCH (a)-[e:PAID|WIRED]->(b) WHERE e.amount > 1"
    for command in ("replay", "match"):
        _, errors = tsim(command, "-q", "-p", pattern, "--window", "1d", "-", stdin=log)
        assert all(
            part in errors for part in ("'WIRED' never appeared", "the text '$5'", "no edge has had a time")
        )
    assert "<stdin> has no records" in tsim("replay", "-q", "-p", pattern, "-")[1]
