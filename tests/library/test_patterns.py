import networkx as nx
import pytest
from msgspec.structs import replace

from tsim_stream import Matcher, PatternError
from tsim_stream.pattern import read_pattern


def read(source):
    return replace(read_pattern("p", source, undirected_graph=True), text="")


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("match triple (a) - [ ] -> (b) // why\n /* and\nhow */ return * ;", "MATCH (a)-->(b)"),
        ("\ufeffMATCH (`a`:`A`&B)-[e:X|:Y>=02]->(b)\r\n", "MATCH (a:B:A)-[:Y|X >= 2]->(b)"),
        ("MATCH (a:A)-->(b), (a:B)", "MATCH (a:A:B)-->(b)"),
        ("MATCH (a), (b)<--(a) RETURN a, b, a", "MATCH (a)-->(b)"),
        (
            "MATCH (a {x: 1, y: 'b'})-[{z: -.5} >= 2]->(b)",
            'MATCH (a)-[e >= 2]->(b) WHERE a.x=1 AND (a.y="b" AND e.z=-0.5)',
        ),
        (
            "MATCH (a WHERE a.x<-1)-[e:T WHERE e.ok]->(b)",
            "MATCH (a)-[e:T]->(b) WHERE a.x < -1 and e.ok = TRUE",
        ),
        (
            "MATCH (a) WHERE 1 < a.x <= 5 OR a.y IS NOT NULL",
            "MATCH (a) WHERE (1 < a.x AND a.x <= 5) OR NOT a.y IS NULL",
        ),
        (r"MATCH (a {x: 'it\'s\n\ud83d\ude00'})", 'MATCH (a {x: "it\'s\\n😀"})'),
        ("MATCH (a)-[= 100%]->(b)", "MATCH (a)-[>= 100.0%]->(b)"),
        ("MATCH (a) WHERE NOT (a)-[:T]->(:B)", "MATCH (a)-[:T = 0]->(:B)"),
        ("MATCH (a) WHERE NOT ((:B)-[:T]->(a))", "MATCH (a)<-[:T = 0]-(:B)"),
        (
            "MATCH (a) WHERE NOT EXISTS { (a)-[:X]->(b), (a)-[:Y]->(b) }",
            "MATCH (a)-[:X = 0]->(b), (a)-[:Y = 0]->(b)",
        ),
        ("MATCH (a) WHERE NOT exists((a)--())", "MATCH (a)-[= 0]-()"),
        (
            "MATCH (a) WHERE NOT EXISTS { MATCH (a)-->(b), (b)-->(c) WHERE b.x = 1 AND NOT (c)-->(d:D) }",
            "MATCH (a)-[= 0]->(b {x: 1})-->(c)-[= 0]->(d:D)",
        ),
        ("MATCH (a) WHERE NOT (a)-->(x:B) AND NOT (a)-->(x:C)", "MATCH (a)-[=0]->(x:B), (a)-[=0]->(:C)"),
    ],
)
def test_spellings(text, plain):
    assert read(text) == read(plain)


def test_names_may_be_keywords_or_any_text_in_backticks():
    matcher = Matcher(
        {"p": "MATCH (match:Return)-[:triple]->(`a ``b`:`4`:Größe)<--(_1)<--() RETURN match, `a ``b`"}
    )
    assert list(matcher.matches("p")) == ["match", "a `b"]


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("^", "expected MATCH, but the pattern ends"),
        ("^(a)-->(b)", "expected MATCH, but found '('"),
        ("MATCH (a)-->^", "expected '('"),
        ("MATCH (a),\n  (a)-^>(b)", "two dashes"),
        ("MATCH (a:my^-label)", "backticks"),
        ("MATCH (a) WHERE a.x > ^+1", "plus sign"),
        ("MATCH (a) WHERE exists(^a.x)", "IS NOT NULL"),
        ("MATCH (a)-[r]->() WHERE type^(r) = 'X'", "[r:TYPE]"),
        ("MATCH (a:^4)", "backticks"),
        ("MATCH (a:A^|B)", "alternative labels"),
        ("MATCH (a:^`A)", "backtick"),
        ("MATCH (a)-[^*1..3]->(b)", "variable-length"),
        ("MATCH (a)-[:T^*]->(b)", "variable-length"),
        ("MATCH (a) ^OPTIONAL MATCH (a)-->(b)", "OPTIONAL MATCH"),
        ("MATCH (a) ^MATCH (a)-->(b)", "commas"),
        ("MATCH (a) RETURN a ^order by a", "ORDER BY is not supported"),
        ("MATCH (a) RETURN a^.name", "role names only"),
        ("MATCH (a)-[^> 2]->(b)", "write >= 3"),
        ("MATCH (a)-[^= 2]->(b)", "write >= 2"),
        ("MATCH (a)-[^>= 0]->(b)", "from 1 to"),
        ("MATCH (a)-[^>= 1.5]->(b)", "whole number"),
        ("MATCH (a)-[^>= " + "9" * 5000 + "]->(b)", "too long"),
        ("MATCH (a)^<-->(b)", "one direction"),
        ("MATCH (a)-->(b), ^(c)", "nothing joins c to a"),
        ("MATCH (a) RETURN ^b", "no role has that name"),
        ("MATCH (a)-[e]->(b) RETURN ^e", "is an edge"),
        ("MATCH (a)-[^a]->(b)", "already in use"),
        ("MATCH (a)-[e]->(b)-->(^e)", "already names an edge"),
        ("MATCH ^()-->()", "no named role to report"),
        ("MATCH (a)^--(b)", "needs an undirected graph"),
        ("MATCH (a)-->^{1,3}(b)", "variable-length"),
        ("MATCH DUAL ^LOCAL (a)", "MATCH STRONG"),
        ("MATCH ^p = (a)-->(b)", "cannot be named"),
        ("MATCH SIMULATION (a)^<-[>= 2]-(b)", "children only"),
        ("MATCH SIMULATION (a) WHERE NOT ()^-->(a)", "children only"),
        ("MATCH (a)-[^= 60%]->(b)", ">= 60% or = 100%"),
        ("MATCH (a)-[^>= 101%]->(b)", "from 0% to 100%"),
        ("MATCH (a)-[>= 2 ^>= 3]->(b)", "one quantifier"),
        ("MATCH (a)^-[= 0]->(b)-->(a)", "that one link alone"),
        ("MATCH (a)-[= 0]->(b), (a)-->(c)^-[= 0]->(b)", "that one link alone"),
        ("MATCH (a)-[= 0]->(b)^-[= 0]->(a)", "that one link alone"),
        ("MATCH (a)-[= 0]->(b) RETURN ^b", "behind a negation"),
        ("MATCH (a)-->(b) WHERE NOT (b)^-->(a)", "one end must be new"),
        ("MATCH (a) WHERE NOT EXISTS { (a)-[:X]->(b), (a)^-[:Y]->(c) }", "not both"),
        ("MATCH (a) WHERE NOT ()<-[:X]-(a)^-[:Y]->()", "not both"),
        ("MATCH (a)-->(b) WHERE NOT EXISTS { (a)-->(c), (b)^-->(d) }", "not both"),
        ("MATCH (a) WHERE NOT ^(b)-->(c)", "start from a role"),
        ("MATCH (a) WHERE NOT (^a:A)-->()", "outside the NOT"),
        ("MATCH (a) WHERE NOT EXISTS { (a)-->(b) WHERE ^a.x = 1 }", "outside the NOT"),
        ("MATCH (a) WHERE NOT (a)^-[>= 2]->()", "cannot have a quantifier"),
        ("MATCH (a) WHERE NOT (a)-->(b) AND ^b.x = 1", "no role or edge here is named 'b'"),
        ("MATCH (a) WHERE ^(a)-->()", "goes in MATCH"),
        ("MATCH (a) WHERE a.x OR NOT ^(a)-->()", "joined to the rest by AND"),
        ("MATCH (a)-->(b) WHERE a.x = ^b.x", "about one variable"),
        ("MATCH (a)-->(b) WHERE a.x = 1 OR ^b.x = 1", "about one variable"),
        ("MATCH (a)-->(b) WHERE a ^<> b", "not whole roles"),
        ("MATCH (a) WHERE ^1 = 1", "must be about"),
        ("MATCH (a) WHERE COUNT ^{ (a)-->() } > 2", "quantifier on the edge"),
        ("MATCH (a) WHERE a^:A", "(a:Label)"),
        ("MATCH (a) WHERE a.x ^!= 1", "write <>"),
        ("MATCH (a) WHERE a.x =^~ 'b'", "regular expressions"),
        ("MATCH (a) WHERE a.x ^+ 1 > 2", "arithmetic"),
        ("MATCH (a) WHERE toLower^(a.x) = 'b'", "functions"),
        ("MATCH (a) WHERE a.x = ann^", "quotes"),
        ("MATCH (a {x: ^ann})", "quotes"),
        ("MATCH (a) WHERE a.x = ^'ann", "never closed"),
        ("MATCH (a) WHERE a.x = ^1e999", "too large"),
        ("MATCH (a {x: ^'C:\\dir'})", "unknown escape"),
    ],
    ids=lambda value: value[:40],
)
def test_errors_give_line_column_and_cause(marked, cause):
    before = marked[: marked.index("^")].split("\n")
    with pytest.raises(PatternError) as refusal:
        Matcher({"p": marked.replace("^", "")})
    assert cause in refusal.value.cause
    assert str(refusal.value).startswith(f"pattern 'p', line {len(before)}, column {len(before[-1]) + 1}: ")


def test_a_networkx_pattern_can_have_a_mode_conditions_shares_and_negation():
    graph = nx.DiGraph(mode="triple local")
    graph.add_node("a", age=3)
    graph.add_edge("a", "b", children=">= 60%", ok=True)
    graph.add_edge("c", "a", parents=0)
    assert read(graph) == read("MATCH TRIPLE LOCAL (a {age: 3})-[>= 60% {ok: true}]->(b), (a)<-[= 0]-(c)")
    assert read(nx.Graph([("a", "b")])) == read("MATCH (a)--(b)")


def test_a_networkx_pattern_is_stored_as_text_with_the_same_links():
    graph = nx.MultiDiGraph(mode="strong", returns=["a `b"])
    graph.add_node("a `b", labels=["x y"], s='"é\n', f=-1e-7, t=False)
    graph.add_edge("a `b", 0, types=["T", "U"], children=">= 33.5%", parents=2)
    graph.add_edge("n", 0, parents=0)
    pattern = read_pattern("p", graph, undirected_graph=False)
    again = read(pattern.text)
    assert (again.roles, again.returns, again.local, again.edges[2]) == (
        pattern.roles,
        pattern.returns,
        True,
        pattern.edges[1],
    )
    assert (again.edges[0].children, again.edges[1].parents) == (
        pattern.edges[0].children,
        pattern.edges[0].parents,
    )


def test_a_networkx_pattern_equals_its_text():
    graph = nx.MultiDiGraph(returns=["m"])
    graph.add_node("p", label="Person")
    graph.add_node("m", labels=["Account", "New"])
    graph.add_edge("p", "m", type="PAID", parents=3)
    graph.add_edge("m", 0, types=["PAID", "WIRED"], children=2)
    text = "MATCH (p:Person), (m:Account:New)<-[:PAID >= 3]-(p), (m)-[:PAID|WIRED >= 2]->(`0`) RETURN m"
    assert read(graph) == read(text)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (nx.DiGraph(), "at least one node"),
        (nx.DiGraph([(1, 2), (3, 4)]), "connected"),
        (nx.DiGraph([(1, "1")]), "two nodes"),
        (nx.DiGraph([(1, 2, {"children": ">= 0"})]), "edge 1 -> 2: a count must be"),
        (nx.DiGraph([(1, 2, {"type": 5})]), "a type must be text"),
        (nx.DiGraph([(1, 2)], returns="x"), "cannot return 'x'"),
        (5, "text or a networkx graph"),
    ],
)
def test_a_bad_networkx_pattern(source, cause):
    with pytest.raises(PatternError, match=cause):
        Matcher({"p": source})
