from hypothesis import given
from hypothesis import strategies as st

from tests.support.cli import jsonl
from tsim_consumers.inputs.jsonl import JsonLines
from tsim_consumers.inputs.options import Options
from tsim_stream import AddEdge, Matcher, RemoveEdge
from tsim_stream.reference import Reference

PATTERNS = {"any": "MATCH (a)-[>= 2]->(b)", "typed": "MATCH (a)-[:T]->(b)"}
ends = st.sampled_from(["x", "y", "z", "a rather long id"])
bare = st.fixed_dictionaries({"op": st.sampled_from(["add_edge", "remove_edge"]), "src": ends, "dst": ends})


@given(
    st.lists(bare, min_size=1, max_size=12),
    st.lists(bare, min_size=1, max_size=4),
    st.lists(bare, max_size=6),
)
def test_bare_edges_are_decoded_lean_until_one_has_more(first, typed, last):
    decoder, matcher, reference = JsonLines(Options(print, lean=True)), Matcher(PATTERNS), Reference(PATTERNS)
    for block in (first, last + [record | {"type": "T"} for record in typed], last):
        updates = decoder.decode_at_once(jsonl(*block))
        assert all(isinstance(update, (AddEdge, RemoveEdge)) == (block is not first) for update in updates)
        matcher.apply_each(updates)
        for record in block:
            kind = AddEdge if record["op"] == "add_edge" else RemoveEdge
            reference.apply(kind(record["src"], record["dst"], record.get("type")))
        assert [matcher.matches(name) for name in PATTERNS] == [
            reference.result(name)[0] for name in PATTERNS
        ]
