import networkx as nx
import pytest

from tsim_stream import Matcher, PatternError
from tsim_stream.pattern import read_pattern


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("match triple (a) - [ ] -> (b) // why\n /* and\nhow */ return * ;", "MATCH (a)-->(b)"),
        ("\ufeffMATCH (`a`:`A`&B)-[e:X|:Y>=02]->(b)\r\n", "MATCH (a:B:A)-[:Y|X >= 2]->(b)"),
        ("MATCH (a:A)-->(b), (a:B)", "MATCH (a:A:B)-->(b)"),
        ("MATCH (a), (b)<--(a) RETURN a, b, a", "MATCH (a)-->(b)"),
    ],
)
def test_spellings(text, plain):
    assert read_pattern("p", text) == read_pattern("p", plain)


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
        ("MATCH (a),\n  (a)-^>(b)", "expected '-' or '['"),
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
        ("MATCH (a)-[>= ^0]->(b)", "from 1 to"),
        ("MATCH (a)-[>= ^1.5]->(b)", "whole number"),
        ("MATCH (a)-[>= ^" + "9" * 5000 + "]->(b)", "from 1 to"),
        ("MATCH (a)^<-->(b)", "one direction"),
        ("MATCH (a)-->(b), ^(c)", "nothing joins c to a"),
        ("MATCH (a) RETURN ^b", "no role has that name"),
        ("MATCH (a)-[e]->(b) RETURN ^e", "is an edge"),
        ("MATCH (a)-[^a]->(b)", "already in use"),
        ("MATCH (a)-[e]->(b)-->(^e)", "already names an edge"),
        ("MATCH ^()-->()", "nothing to report"),
    ],
    ids=lambda value: value[:40],
)
def test_errors_give_line_column_and_cause(marked, cause):
    before = marked[: marked.index("^")].split("\n")
    with pytest.raises(PatternError) as refusal:
        Matcher({"p": marked.replace("^", "")})
    assert cause in refusal.value.cause
    assert str(refusal.value).startswith(f"pattern 'p', line {len(before)}, column {len(before[-1]) + 1}: ")


def test_a_networkx_pattern_equals_its_text():
    graph = nx.MultiDiGraph(returns=["m"])
    graph.add_node("p", label="Person")
    graph.add_node("m", labels=["Account", "New"])
    graph.add_edge("p", "m", type="PAID", parents=3)
    graph.add_edge("m", 0, types=["PAID", "WIRED"], children=2)
    text = "MATCH (p:Person), (m:Account:New)<-[:PAID >= 3]-(p), (m)-[:PAID|WIRED >= 2]->(`0`) RETURN m"
    assert read_pattern("p", graph) == read_pattern("p", text)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (nx.DiGraph(), "at least one node"),
        (nx.DiGraph([(1, 2), (3, 4)]), "connected"),
        (nx.DiGraph([(1, "1")]), "two nodes"),
        (nx.DiGraph([(1, 2, {"children": 0})]), "edge 1 -> 2: a count must be"),
        (nx.DiGraph([(1, 2, {"type": 5})]), "a type must be text"),
        (nx.DiGraph([(1, 2)], returns="x"), "cannot return 'x'"),
        (5, "text or a networkx graph"),
    ],
)
def test_a_bad_networkx_pattern(source, cause):
    with pytest.raises(PatternError, match=cause):
        Matcher({"p": source})
