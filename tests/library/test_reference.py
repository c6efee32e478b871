import ast
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import tsim_stream.reference
from tests.support.definition import brute_force
from tests.support.shapes import LABELS, TYPES, plantings, shapes
from tsim_stream import AddEdge, AddNode
from tsim_stream.reference import Reference


@settings(max_examples=settings().max_examples * 3)
@given(shapes(max_roles=3), st.data())
def test_the_reference_follows_the_definition(shape, data):
    nodes = st.integers(0, 3)
    labels = {node: data.draw(st.sets(st.sampled_from(LABELS))) for node in range(4)}
    planted = data.draw(plantings(shape, nodes))[data.draw(st.integers(0, 1)) :]
    noise = data.draw(st.lists(st.builds(AddEdge, nodes, nodes, st.sampled_from([None, *TYPES])), max_size=5))
    reference = Reference({"p": shape.text()})
    for node, own in labels.items():
        reference.apply(AddNode(node, set(own)))
    for edge in planted + noise:
        reference.apply(edge)
        labels[edge.src].add(edge.src_label)
        labels[edge.dst].add(edge.dst_label)
    expected = brute_force(shape, labels, {(edge.src, edge.dst, edge.type) for edge in planted + noise})
    matches, _ = reference.result("p")
    assert {(int(role[1:]), node) for role in matches for node in matches[role]} == expected


def test_the_reference_imports_no_graph_or_matching_code():
    imported = {
        node.module.partition(".")[0]
        for file in Path(tsim_stream.reference.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.ImportFrom) and (node.level == 2 or node.module.startswith("tsim_stream"))
    }
    assert imported == {"pattern", "updates"}
