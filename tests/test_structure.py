"""The direction of imports between the layers, and the names that a release promises to keep."""

import ast
import inspect
from importlib.util import resolve_name

import pytest

import tsim_stream
from tests.support.cli import ROOT
from tsim_stream import Matcher, reference, state

VALUES = {"errors", "events", "explanations", "reported", "scalars", "times", "updates"}
# Each layer of the library, with the layers that it may import besides the values.
LAYERS = {
    **{name: set() for name in [*VALUES, "_form", "iso", "uncompiled", "nxinput", "pattern"]},
    "guard": {"uncompiled"},
    "packed": {"uncompiled"},
    "tables": {"iso", "uncompiled"},
    "reference": {"pattern"},
    "graph": {"iso", "uncompiled", "guard", "packed", "tables"},
    "expressions": {"packed", "pattern", "graph"},
    "engine": {"uncompiled", "guard", "packed", "pattern", "graph", "expressions"},
    "views": {"packed", "pattern", "graph", "expressions", "engine"},
    "lookahead": {"packed", "graph", "engine"},
    "core": {"guard", "pattern", "tables", "graph", "engine", "lookahead"},
    "stored": {"packed", "tables", "graph", "engine", "core"},
    "matcher": {"nxinput", "pattern", "tables", "graph", "engine", "views", "core", "stored"},
    "shards": {"packed", "pattern", "tables", "graph", "engine", "views", "lookahead", "core", "stored"},
    "sharded": {"pattern", "views", "core", "stored", "shards", "matcher"},
    "state": {"engine", "stored", "matcher", "sharded"},
    "__init__": {"_form", "matcher", "sharded"},
}
# The same for the commands, each of which may import all before it.
STAGES = "errors settings items sources mapping formats outputs running service commands cli __main__"
PUBLIC = {
    "tsim_stream",
    "tsim_stream.__version__",
    "tsim_stream.state",
    "tsim_stream.reference.Reference",
} | {f"tsim_stream.{name}" for name in tsim_stream.__all__}
SHARED = ("tsim_stream.tables.", "tsim_stream.times.")  # columns, and the reading of a time
THE_WORLD = {"argparse", "kafka", "pickle", "socket", "subprocess", "time", "tsim_consumers"}


def modules(folder, package):
    """Each source file as the parts of its module's name, with the full names of all that it imports."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        parts = (package, *path.relative_to(ROOT / folder).with_suffix("").parts)
        imported = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                imported |= {f"{base}.{alias.name}" for alias in node.names}
        yield pytest.param(parts, imported, id=".".join(parts))


def layers_in(imported, package):
    return {name.split(".")[1] for name in imported if name.startswith(f"{package}.")}


@pytest.mark.parametrize(("module", "imported"), list(modules("tsim_stream", "tsim_stream")))
def test_the_library_imports_only_downward(module, imported):
    assert layers_in(imported, "tsim_stream") - {module[1]} <= LAYERS[module[1]] | VALUES
    assert not {name.split(".")[0] for name in imported} & THE_WORLD


@pytest.mark.parametrize(("module", "imported"), list(modules("consumers", "tsim_consumers")))
def test_the_commands_use_only_public_names_and_import_only_earlier_stages(module, imported):
    assert {
        name for name in imported if name.split(".")[0] == "tsim_stream" and not name.startswith(SHARED)
    } <= PUBLIC
    own = layers_in(imported, "tsim_consumers") - {module[1]}
    assert own <= set(STAGES.partition(module[1])[0].split())
    assert not any(name.startswith("argparse") for name in imported) or module[1:] == (
        "commands",
        "arguments",
    )


def test_the_public_names():
    """A name may join these lists, but after a release none may leave."""

    def names(owner):
        return " ".join(name for name in dir(owner) if not name.startswith("_"))

    assert " ".join(tsim_stream.__all__) == (
        "COMPILED AddEdge AddNode Compound Event Explanation Matcher PatchEdge PatchNode PatternError Purge "
        "Reason RemoveEdge RemoveNode Served ShardError ShardedMatcher StateError Stats TsimError "
        "Update UpdateError"
    )
    assert " ".join(state.__all__) == "Stored committed journal mapped mark pieces read reported snapshot"
    assert set(names(tsim_stream.ShardedMatcher).split()) - set(names(Matcher).split()) == {"close"}
    assert names(reference.Reference({})) == "advance apply copy result"
    assert names(Matcher({})) == (
        "add_edge add_node add_pattern advance apply apply_batch apply_each apply_node_table apply_table "
        "embeddings explain load "
        "local_subgraphs match_graph matches near_misses pattern_graph patterns remove_edge remove_node "
        "remove_pattern restore resume save stats suspended warnings"
    )


@pytest.mark.parametrize("kind", ["AddNode", "RemoveNode", "AddEdge", "RemoveEdge"])
def test_an_update_and_its_method_take_the_same_arguments(kind):
    update = getattr(tsim_stream, kind)
    method = getattr(Matcher, update.__struct_config__.tag)
    assert tuple(inspect.signature(method).parameters)[1:] == update.__struct_fields__
