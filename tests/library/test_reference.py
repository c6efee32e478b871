import ast
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import tsim_stream.reference
from tests.support.scenes import as_pairs, rings, scenes
from tests.support.shapes import LOCAL_MODES, shapes
from tsim_stream.reference import Reference


@settings(max_examples=settings().max_examples * 4)
@given(scenes(shapes(max_roles=3), st.integers(0, 3)))
def test_the_reference_follows_the_definition(scene):
    assert by_reference(scene) == scene.definition().result(exhaustive=True)


@settings(max_examples=settings().max_examples * 2)
@given(rings(modes=LOCAL_MODES))
def test_the_reference_follows_the_definition_of_locality(scene):
    assert by_reference(scene) == scene.definition().result()


def by_reference(scene):
    reference = Reference({"p": scene.shape.text()}, undirected=scene.shape.undirected)
    for update in scene.updates:
        reference.apply(update)
    return as_pairs(reference.result("p")[0])


def test_the_reference_imports_no_graph_or_matching_code():
    imported = {
        node.module.partition(".")[0]
        for file in Path(tsim_stream.reference.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.ImportFrom) and (node.level == 2 or node.module.startswith("tsim_stream"))
    }
    assert imported == {"pattern", "scalars", "times", "updates"}
