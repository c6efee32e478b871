import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.scenes import as_pairs, scenes
from tests.support.shapes import shapes
from tsim_stream import AddEdge, Matcher, TsimError
from tsim_stream.reference import Reference


@given(scenes(shapes(), st.integers(0, 5)))
def test_near_misses_are_the_unmatched_candidates_with_a_neighbour_they_need(scene):
    shape, definition, matcher = scene.shape, scene.definition(), scene.matcher()
    reference = Reference({"p": shape.text()}, undirected=shape.undirected)
    for update in scene.updates:
        reference.apply(update)
    matches = reference.result("p")[0]
    sides = (True,) if shape.mode == "SIMULATION" else (True, False)
    expected = set()
    for role in (int(name[1:]) for name in matches):
        links = [
            (far, outgoing)
            for far, other in enumerate(shape.roles)
            for outgoing in sides
            if other.part == 0 and definition.link(role, far, outgoing)
        ]
        expected |= {
            (role, node)
            for node in definition.labels
            if definition.is_candidate(role, node)
            and (not links or any(definition.fitting(role, node, *link) for link in links))
        }
    misses = matcher.near_misses("p", limit=100)
    assert sorted((int(miss.role[1:]), miss.node) for miss in misses) == sorted(expected - as_pairs(matches))
    assert all(miss.reasons and not miss.matches for miss in misses)
    matcher._check()


def test_those_that_lack_the_fewest_come_first():
    matcher = Matcher({"p": "MATCH (a:A)-[>= 4]->(b:B)-->(c:C) RETURN a"})
    matcher.apply_each(AddEdge(f"b{n}", "c", src_label="B", dst_label="C") for n in range(4))
    children = {"all": "b0 b1 b2 b3", "one": "b0", "hollow": "b0 b1 x y", "three": "b0 b1 b2"}
    matcher.apply_each(
        AddEdge(node, child, src_label="A", dst_label="B")
        for node in children
        for child in children[node].split()
    )
    matcher.add_node("none", "A")
    assert [miss.node for miss in matcher.near_misses("p")] == ["three", "hollow", "one"]
    assert [miss.node for miss in matcher.near_misses("p", limit=1)] == ["three"]
    with pytest.raises(TsimError, match="limit"):
        matcher.near_misses("p", limit=-1)


def test_what_fits_but_fails_is_lacking_too():
    matcher = Matcher({"p": "MATCH (a:A)-[>= 2]->(b:B), (a)-[>= 5]->(c:C)-->(d:D) RETURN a"})
    matcher.apply_each(AddEdge(f"Cgood{n}", "d", dst_label="D") for n in range(3))
    dead_ends = "C1 C2 C3 C4 C5"
    children = {"lacks 6": f"B1 {dead_ends}", "lacks 2": "B1 B2 Cgood0 Cgood1 Cgood2"}
    children |= {f"lacks 5, number {n}": f"B1 B2 {dead_ends}" for n in range(100)}
    for node, own in children.items():
        matcher.apply_each(AddEdge(node, child, src_label="A", dst_label=child[0]) for child in own.split())
    assert matcher.near_misses("p", limit=1)[0].node == "lacks 2"
    assert matcher.near_misses("p", limit=200)[-1].node == "lacks 6"


def test_a_pattern_comes_out_as_it_was_written():
    text = "MATCH (a:A {x: 1})<-[e:T|U >= 60%]-(b), (a)-[= 0]->(:N) WHERE e.y > 2 RETURN a"
    graph = Matcher({"p": text}).pattern_graph("p")
    assert graph.graph == {"text": text, "returns": ["a"]}
    assert graph.nodes["a"] == {"labels": ["A"], "conditions": ["x = 1"], "negated": False}
    assert graph.nodes["_1"]["negated"]
    plain = {"types": [], "conditions": [], "children": ">= 1", "parents": ">= 1", "undirected": False}
    assert list(graph.edges(data=True)) == [
        ("a", "_1", plain | {"children": "= 0"}),
        ("b", "a", plain | {"types": ["T", "U"], "conditions": ["y > 2"], "parents": ">= 60%"}),
    ]
    undirected = Matcher({"p": "MATCH (a)-[>= 2]-(b)"}, undirected=True).pattern_graph("p")
    assert list(undirected.edges(data=True)) == [("a", "b", plain | {"children": ">= 2", "undirected": True})]
