"""Where a pattern's answer is Cypher's, Kuzu gives it too: trees without rival links, and conditions on
them."""

import random

import kuzu
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tsim_stream import AddEdge, AddNode, Matcher

NODES = 7

# Kuzu lets an edge repeat in a path and in a MATCH, as simulation does.
# It has no VALUE, and wants a bound on a path.
QUERIES = [
    "MATCH (a)-[:X]-(b) WHERE b.n > 1 RETURN DISTINCT a",
    "MATCH (a)-[p:X]->(b) WHERE a.n <> b.n AND p.w + a.n > b.n RETURN a",
    "MATCH (a)-[:X|Y]->(b) MATCH (b)-[q:Y]->(c) WHERE q.w % 2 = 1 OR c.n IS NULL RETURN a",
    "MATCH (a) WHERE (a.n - 3) / 2 = -1 OR -a.n % 3 = -2 OR abs(a.n - 4) * 1.5 < 2 RETURN a",
    "MATCH (a) WHERE coalesce(a.n, 9) > 2 AND size(a.s) < 3 RETURN a",
    "MATCH (a) WHERE toUpper(a.s) =~ 'A.' OR toLower(a.s) + 'x' = 'bx' RETURN a",
    "MATCH (a) WHERE a.n = 0 OR EXISTS { MATCH (a)-[:X]->(b)-[:Y]->(c) WHERE c.n > 1 } RETURN a",
    "MATCH (a) WHERE NOT EXISTS { MATCH (a)<-[p:X]-(b) WHERE p.w > b.n } RETURN a",
    "MATCH (a) WHERE COUNT { MATCH (a)<-[p]-(b) WHERE p.w > 1 } >= 2 RETURN a",
    "MATCH (a) WHERE COUNT { MATCH (a)-[:X]->(b) WHERE EXISTS { MATCH (b)-[:Y]->() } } = 1 RETURN a",
    "MATCH (a)<-[p]-(b) WITH a, sum(p.w) AS total, count(*) AS n WHERE total > 3 RETURN a, total, n",
    "MATCH (a)-[p:X]->(b) RETURN a, min(p.w) AS low, max(b.n) AS high, avg(p.w) AS mean",
    "MATCH (a)-[p]->(b) RETURN a, count(DISTINCT b.n) AS kinds",
    "MATCH (a)-[p]->(b)-[:Y]->(c) WITH a, max(p.w) AS most WHERE most > 1 RETURN a, most",
    "MATCH (a)<-[i]-() WITH a, sum(i.w) AS got MATCH (a)-[o]->() WITH a, got, sum(o.w) AS sent "
    "WHERE sent <= got RETURN a, got - sent AS kept",
    "MATCH (b)-[:X]->() WITH b, count(*) AS n WHERE n > 1 MATCH (a)-[:Y]->(b) WITH a, sum(n) AS "
    "whole RETURN a, whole",
    "MATCH (a)-[:Y]->() WITH DISTINCT a MATCH (a)<-[p]-() RETURN a, count(p.w) AS n",
    "MATCH (a) OPTIONAL MATCH (a)-[p:Y]->(b) WITH a, count(p.w) AS n WHERE n < 2 RETURN a, n",
    "MATCH (a)-[:X*2..3]->(b) WHERE b.n = 3 RETURN a",
    "MATCH (b)-[:X*]->(a) WHERE b.n = 0 RETURN a",
    "MATCH (a) WHERE NOT EXISTS { MATCH (a)-[:Y*1..2]->(b) WHERE b.n > 1 } RETURN a",
    "MATCH (b)-[:X]->(c) OPTIONAL MATCH (b)<-[:Y]-(a) RETURN a",
    "MATCH (a)-[:X]->(b) WHERE b.n = 1 RETURN a UNION MATCH (a)<-[:Y]-(b) WHERE a.n > 1 RETURN a",
]


@pytest.fixture(scope="module")
def database():
    connection = kuzu.Connection(kuzu.Database(":memory:", buffer_pool_size=1 << 27, max_db_size=1 << 28), 1)
    connection.execute("CREATE NODE TABLE N(id INT64 PRIMARY KEY, n INT64, s STRING)")
    for kind in "XY":
        connection.execute(f"CREATE REL TABLE {kind}(FROM N TO N, w INT64)")
    return connection


def fill(database, nodes, edges):
    database.execute("MATCH (a) DETACH DELETE a")
    for node in nodes:
        database.execute("CREATE (:N {id: $id, n: $n, s: $s})", {"id": node.id, **node.props})
    for edge in edges:
        ends = {"src": edge.src, "dst": edge.dst, **edge.props}
        database.execute(
            f"MATCH (a:N {{id: $src}}), (b:N {{id: $dst}}) CREATE (a)-[:{edge.type} {{w: $w}}]->(b)", ends
        )


@settings(max_examples=settings().max_examples // 10)
@given(st.integers())
def test_kuzu_gives_the_same_nodes_and_values(database, seed):
    rng = random.Random(seed)
    words = ["a", "Ab", "B", "abc", None]
    nodes = [
        AddNode(n, props={"n": rng.choice([0, 1, 2, 3, None]), "s": rng.choice(words)}) for n in range(NODES)
    ]
    edges = [
        AddEdge(*rng.sample(range(NODES), 2), rng.choice("XY"), {"w": rng.randint(1, 3)}, n)
        for n in range(rng.randint(6, 16))
    ]
    fill(database, nodes, edges)
    for text in QUERIES:
        rows = database.execute(text.replace(":X*]", f":X*1..{NODES}]")).get_all()
        events = Matcher({"p": text}).load(nodes + edges)
        ours = {(event.node, *(event.values or {}).values()) for event in events}
        assert ours == {(node["id"], *values) for node, *values in rows if node is not None}, text
