import re

import networkx as nx
import pytest
from msgspec.structs import replace

from tests.support.twins import Twins
from tsim_stream import AddEdge, Matcher, PatternError
from tsim_stream.pattern import read_pattern


def read(source):
    """All that matters of a pattern, which the names of its edges and the wording of its subqueries do
    not."""
    (query,) = read_pattern("p", source).queries
    text = re.sub(
        r"frozenset\((\{.*?\})\)",
        lambda found: str(sorted(found[1][1:-1].split(", "))),
        repr((query.parts, query.returns)),
    )
    for edge in query.all_edges:
        text = text.replace(f"name={edge.name!r}", "name=''")
    return re.sub(r"text=('.*?'|\".*?\"), argument", "argument", text)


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
        ("MATCH p = (a)-->(b) MATCH (b)-->() RETURN DISTINCT p", "MATCH (a)-->(b)-->()"),
        ("MATCH (a) WHERE a:A AND NOT a:B", "MATCH (a:A&!B)"),
        ("MATCH (a)-[:T]->{2,3}(b)-->+(c)<--*(d)", "MATCH (a)-[:T*2..3]->(b)-[*1..]->(c)<-[*0..]-(d)"),
        ("MATCH (a)-[*..3]->(b)-[*2]->(c)", "MATCH (a)-[*1..3]->(b)-[*2..2]->(c)"),
        ("MATCH (a {x: [90s, 15m, 1.5h, 1w]})", "MATCH (a {x: [90, 900, 5400, 604800]})"),
        ("MATCH (a {x: duration('P1DT2H'), y: duration({minutes: 2})})", "MATCH (a {x: 26h, y: 120})"),
        ("MATCH (a) WHERE datetime() > datetime('1970-01-02')", "MATCH (a) WHERE now() > 1d"),
        ("MATCH (a) WHERE (a)-->(:B) OR (a.x)<-1", "MATCH (a) WHERE EXISTS { MATCH (a)-->(:B) } OR a.x < -1"),
        ("MATCH (a) WHERE size((a)-->()) > +1", "MATCH (a) WHERE COUNT { (a)-->() } > 1"),
        ("MATCH (a) WITH a AS b, a.x AS x WHERE x > 1 RETURN b", "MATCH (b) WHERE b.x > 1"),
        (
            "MATCH (a) OPTIONAL MATCH (a)<-[p]-(b) WITH a, sum(p.x) AS t WHERE t < 1 RETURN a",
            "MATCH (a) WHERE VALUE { MATCH (a)<-[p]-(b) RETURN sum(p.x) } < 1",
        ),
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
    "word",
    "with optional union all as distinct count value exact exists now sum limit order case true not".split(),  # noqa: SIM905
)
def test_a_word_is_a_keyword_only_where_one_is_expected(word):
    where = f"WHERE {word}.{word} = 1 AND NOT ({word})-->()" * (word not in ("true", "not"))
    matcher = Matcher({"p": f"MATCH ({word}:{word} {{{word}: 1}})-[:{word}]->() {where} RETURN {word}"})
    assert list(matcher.matches("p")) == [word]


def test_a_name_that_is_used_again_goes_to_the_role_that_is_reported():
    matcher = Matcher({"p": "MATCH (a)<--(b) WITH a, count(b) AS n WHERE n > 0 MATCH (a)-->(b) RETURN b"})
    matcher.add_edge("in", "hub")
    assert [(event.role, event.node) for event in matcher.add_edge("hub", "out")] == [("b", "out")]


@pytest.mark.parametrize("mode", ["", "EXACT"])
@pytest.mark.parametrize(
    ("between", "payers"), [("WITH DISTINCT a", {"cy"}), ("WITH a, b", set()), ("", set())]
)
def test_a_role_that_with_has_dropped_competes_with_no_later_one(mode, between, payers):
    matcher = Matcher({"p": f"MATCH {mode} (a)<--(b:Cy) {between} MATCH (a)<--(c) RETURN c"})
    matcher.add_edge("cy", "account", src_label="Cy")
    matcher.add_edge("bo", "another")
    assert matcher.matches("p") == {"c": payers}


def test_negations_nest_as_deep_as_there_may_be_roles():
    text = "MATCH (a)" + "-[= 0]->()" * 199
    twins = Twins({"p": text})
    twins.apply_each([AddEdge(1, 2), AddEdge(2, 3)])
    assert twins.matcher.matches("p") == {"a": {1, 3}}


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("^", "expected MATCH, but the pattern ends"),
        ("^(a)-->(b)", "expected MATCH, but found '('"),
        ("MATCH (a)-->^", "expected '('"),
        ("MATCH (a),\n  (a)-^>(b)", "two dashes"),
        ("MATCH (a:my^-label)", "backticks"),
        ("MATCH (a) WHERE ^exists(a.x)", "IS NOT NULL"),
        ("MATCH (a:^4)", "backticks"),
        ("MATCH (a:^`A)", "backtick"),
        ("MATCH (a) RETURN a ^order by a", "ORDER BY is not supported"),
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
        ("MATCH DUAL LOCAL ^(a)", "MATCH STRONG"),
        ("MATCH SIMULATION (a)^<-[>= 2]-(b)", "children only"),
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
        ("MATCH (a) WHERE NOT (a)-->(b) AND ^b.x = 1", "no role or edge here is named 'b'"),
        ("MATCH (a) WHERE a.x ^!= 1", "write <>"),
        ("MATCH (a) WHERE a.x = ^ann", "quotes"),
        ("MATCH (a {x: ^ann})", "quotes"),
        ("MATCH (a) WHERE a.x = ^'ann", "never closed"),
        ("MATCH (a) WHERE a.x = ^1e999", "too large"),
        ("MATCH (a {x: ^'C:\\dir'})", "unknown escape"),
        ("MATCH (a) WHERE a.x = 1 /^* and", "never closed"),
        ("MATCH (a) WHERE a.x >^", "expected a value"),
        ("MATCH (a) WHERE a.x > 1 AND a.y > ^$limit", "--param limit=VALUE"),
        ("MATCH (a)-->(b)-->(c) WHERE ^a.x = c.x", "needs MATCH EXACT"),
        ("MATCH (a)-[p]->(b)-[q]->(c) WHERE ^p.ts < q.ts", "needs MATCH EXACT"),
        ("MATCH (a)-[*]->(b) WHERE ^a.x = b.x", "needs MATCH EXACT"),
        (
            "MATCH (a)-->(b)-->(c) WHERE ^a <> c RETURN a ORDER BY a.x LIMIT 3",
            "EXACT. Also, on line 1, ORDER BY",
        ),
        ("MATCH p = ^shortestPath((a)-[*]->(b))", "the path itself"),
        ("MATCH (a) ^((x)-[r]->(y) WHERE r.w > 1){1,3} (b)", "only one edge"),
        ("MATCH p = (a)-[*]->(b) WHERE ^all(r IN relationships(p) WHERE r.w > 1)", "in its brackets"),
        ("MATCH (a)-[p*]->(b) WHERE ^p.w > 1", "in its brackets"),
        ("MATCH p = (a)-[*]->(b) WHERE ^length(p) > 1", "bounded in its brackets"),
        ("MATCH (a)-[^*1..101]->(b)", "at most 100"),
        ("MATCH (a)-[^*3..2]->(b)", "no path has"),
        ("MATCH (a)-[*2 ^>= 2]->(b)", "cannot be counted"),
        ("MATCH STRONG (a)^-[*2]->(b)", "locality"),
        ("MATCH (a) WHERE COUNT { (a)^-[*]->() } > 1", "never listed"),
        ("MATCH (a) WHERE ^COUNT { (a)-->()-->() } > 1", "WHERE EXISTS"),
        ("MATCH (a) WHERE ^VALUE { MATCH (a)-[p]->() RETURN p.x } > 1", "one aggregate"),
        ("MATCH (a)-->(b) WHERE EXISTS { (a)-->(c) WHERE ^c.x = b.x }", "shares one role"),
        ("MATCH (a)-[p]->(b) WHERE ^sum(p.x) > 1", "goes in WITH"),
        ("MATCH (a)-[p]->(b) WITH a, b, ^sum(p.x) AS t RETURN a", "groups by a and b"),
        ("MATCH (a)-[p]->(b) RETURN a.name, ^count(p)", "groups by a value"),
        ("MATCH (a)-[p]->(b) RETURN ^count(*)", "whole graph"),
        ("MATCH (c)-->(a)-[p]->(b) WITH a, ^sum(p.x) AS t RETURN a", "once for every way"),
        ("MATCH (a)-[p]->(b)-->(c) WITH a, ^count(DISTINCT c) AS n RETURN a", "one edge"),
        ("MATCH (a) OPTIONAL MATCH (a)-->(b) WITH a, ^count(*) AS n RETURN a", "row of nulls"),
        ("MATCH (a) OPTIONAL MATCH (a)-->(b) WITH a, b ^WHERE b IS NULL RETURN a", "NOT EXISTS"),
        ("MATCH (a) OPTIONAL MATCH (a)-->(b) ^MATCH (b)-->(c)", "never changes the main result"),
        ("MATCH (a)-->(b) ^OPTIONAL MATCH (a)-->(c)-->(b)", "one role of the pattern"),
        ("MATCH (a)-->(b) WITH a MATCH (a)-->(c) WHERE ^b.x = 1", "up to a WITH"),
        ("MATCH (a)-->(b) RETURN ^a.x + b.x AS t", "about one role"),
        ("MATCH (a)-[p]->(b) RETURN a, ^p.x", "max(p.x)"),
        ("MATCH (a) RETURN a.x AS n, ^a.y AS n", "two items"),
        ("MATCH (a) RETURN ^collect(a)", "count(DISTINCT b)"),
        ("MATCH (a) WHERE ^sqrt(a.x) > 1", "no function sqrt"),
        ("MATCH (a) WHERE ^a.x =~ '[b'", "no regular expression"),
        ("MATCH (a) WHERE ^a.x > 2 * now()", "plus or minus"),
        ("MATCH (a) WHERE a.x > ^duration('P1M')", "no fixed length"),
        ("MATCH (a) WHERE ^CASE WHEN a.x THEN true END", "CASE is not supported"),
        ("MATCH (a)<-[p]-(b) WITH DISTINCT a, b RETURN a, ^count(b)", "count(DISTINCT b)"),
        ("MATCH (a)<-[p]-(b) WITH DISTINCT a, b RETURN a, ^count(*)", "count(DISTINCT b)"),
        ("MATCH (a)<-[p]-(b) WITH DISTINCT a, p.x AS x RETURN a, ^sum(x)", "merged"),
        ("MATCH (a)<-[p]-(b), (a)<--(c) RETURN a, ^max(p.x)", "beside it"),
        ("MATCH EXACT (a)--(b)--(c) RETURN a, ^count(DISTINCT b)", "beside it"),
        ("MATCH (a)^-[p]->(a) RETURN a, count(p)", "on a loop"),
        ("MATCH (b)-->(a)<--(c) ^WITH a MATCH (a)<--(d)", "keep it in the WITH"),
        ("MATCH DUAL (a) MATCH ^TRIPLE (a)-->(b)", "one mode"),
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
    (given,), (again,) = (
        read_pattern("p", source).queries for source in (graph, read_pattern("p", graph).text)
    )
    assert (again.returns, again.parts[0].local) == (given.returns, True)
    assert again.roles["a `b"] == given.roles["a `b"]
    assert [replace(edge, name="") for edge in again.subqueries[0].link] == [
        replace(edge, name="") for edge in given.subqueries[0].link
    ]
    first, second = again.parts[0].edges
    assert (first.children, second.parents) == (
        given.parts[0].edges[0].children,
        given.parts[0].edges[0].parents,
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
