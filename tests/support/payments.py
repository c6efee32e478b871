"""Random records like a bank's, few enough in kind that they repeat, replace and outlive one another."""

import random

from hypothesis import strategies as st

from tsim_stream import AddEdge

PATTERNS = {
    "large": "MATCH (a)-[p:PAID >= 2]->(b) WHERE p.amount > 50",
    "ring": "MATCH (a)-[p]->(b)-->(a) WHERE p.word = 'wire' AND p.amount IS NOT NULL",
}
ACCOUNTS = ["a", "Zoë", "eight ch", "0225d920-7eed-d4af-0587-787455441a24", "account/" + "9" * 60]
PROPERTIES = ("amount", "word")


@st.composite
def rows(draw):
    """More than a block needs to be read by its columns, or fewer."""
    rng = random.Random(draw(st.integers()))
    ids = rng.choice([[None], [None, "t1", "t2", "a long transfer id"], [f"tx-{n:09}" for n in range(60)]])
    kinds = rng.choice([["PAID"], ["PAID", "PAID", "OWES", None]])
    return [
        {
            "id": rng.choice(ids),
            "src": rng.choice(ACCOUNTS),
            "dst": rng.choice(ACCOUNTS),
            "type": rng.choice(kinds),
            "ts": 1_767_225_600 + 2 * n - rng.choice([0, 0, 0, 7, 30]),
            "amount": rng.choice([None, 0.5, 49.75, 50.25, 1e6]),
            "word": rng.choice([None, "wire", "wire", "a card, in a shop", "é"]),
        }
        for n in range(draw(st.sampled_from([5, 40, 45, 70])))
    ]


def as_updates(given):
    return [
        AddEdge(
            row["src"],
            row["dst"],
            row["type"],
            {name: row[name] for name in PROPERTIES if row[name] is not None},
            row["id"],
            ts=row["ts"],
        )
        for row in given
    ]


def edges_of(matcher):
    """All that is kept of each edge that is not bare."""
    graph = matcher._core.graph
    edges, ids = graph.edges, graph.nodes.ids
    return sorted(
        (
            (
                *(ids[graph.arcs.near(edges.arc(edge), side ^ edges.is_flipped(edge))] for side in (0, 1)),
                edges.type(edge),
                edges.id(edge),
                edges.time(edge),
                sorted(edges.props(edge).items()),
            )
            for edge in edges.all()
        ),
        key=repr,
    )
