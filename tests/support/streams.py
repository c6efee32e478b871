"""Random updates over a few nodes, so that they collide often."""

from hypothesis import strategies as st

from tsim_stream import AddEdge, AddNode, Compound, PatchEdge, PatchNode, Purge, RemoveEdge, RemoveNode

from .shapes import LABELS, TYPES

# Short text, long text, two integers with one hash, and a tuple: every way an id can be indexed.
NODES = ["a", "b", "c", "a rather long id", -1, -2, ("t", 1), "é"]


def updates(nodes):
    label = st.sampled_from([None, None, *LABELS])
    kind = st.sampled_from([None, *TYPES])
    edge_id = st.sampled_from([None, None, None, "a", "e1", "e2"])
    props = st.sampled_from([None, None, {}, {"w": 1}, {"w": True}, {"w": 2}])
    some_labels = st.lists(st.sampled_from(LABELS), max_size=2)
    ts = st.none() | st.integers(0, 14)
    add_edge = st.builds(AddEdge, nodes, nodes, kind, props, edge_id, label, label, ts)
    plain = st.one_of(
        add_edge,
        st.builds(AddNode, nodes, st.none() | some_labels, props),
        st.builds(RemoveEdge, nodes, nodes, kind, edge_id, ts),
        st.builds(RemoveNode, nodes),
    )
    patch = props | st.just({"w": None}) | st.just({"other": 1})
    of_feeds = st.one_of(
        st.builds(PatchNode, nodes, some_labels, patch, some_labels),
        st.builds(
            PatchEdge, st.sampled_from(["a", "e1"]), st.none() | nodes, st.none() | nodes, kind, patch, ts
        ),
        st.builds(Purge, label, st.sampled_from([None, "e"])),
    )
    return st.sampled_from(
        [plain] * 4 + [of_feeds, st.builds(Compound, st.lists(plain | of_feeds, max_size=3), ts)]
    ).flatmap(lambda chosen: chosen)
