"""Conditions on time under EXACT: the events are the reference's, and the work follows the ranges."""

import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.library.test_work import work
from tests.support.queries import churn, stream
from tsim_stream import AddEdge, AddNode, Matcher, PatternError, RemoveEdge
from tsim_stream.engine.exact.steps import GAP
from tsim_stream.reference import Reference

PASS_ON = "()-[i]->(a)-[o]->() WHERE i.ts < o.ts <= i.ts + 2h AND 0.9 * i.w <= o.w <= i.w RETURN a"
IN_A_ROW = "(a)-[p]->() WHERE prev(prev(p)).w < prev(p).w < p.w RETURN a"
THREE = "(a)-[p]->(b), (a)-[q]->(b), (a)-[r]->(b) WHERE p.ts < q.ts < r.ts AND p.w < q.w < r.w"
NONE_BETWEEN = "NOT EXISTS {{ (a)-[x]->({}) WHERE {}.ts < x.ts < {}.ts }}"
SEQUENCES = [
    IN_A_ROW,
    f"{THREE} AND {NONE_BETWEEN.format('b', 'p', 'q')} AND {NONE_BETWEEN.format('b', 'q', 'r')}",
    f"{THREE} AND COUNT {{ (a)-[x]->(b) WHERE p.ts < x.ts < r.ts }} = 1",
    f"{THREE} AND NOT EXISTS {{ (a)-[x]->(b) WHERE p.ts < x.ts < r.ts AND x <> q }}",
]
KINDS = {
    "chains": [
        "(x)-[p]->(a)-[q]->(y) WHERE {p,q}",
        "(x:A)-[p:X]->(a)-[q]-(y) WHERE {p,q} AND p.w <= q.w",
        "(a)-[p]->(b)-[q]->(a) WHERE {p,q}",
        "(a)-[p]-(b), (a)-[q]-(b), (a)-[r]->(b) WHERE {p,q} AND {q,r}",
        "(a)-[p]->(b)-[q]->(c)-[r]->(a) WHERE {p,q} AND {q,r} AND r.ts - p.ts < 5",
        "(a)-[p]->(b)-[q]->(c)-[r]->(d) WHERE {p,q} AND {q,r}",
        "(a)-[p]->(b)-[q]->(c), (a)-->(d) WHERE {p,q} AND a.n <= q.ts",
        "(a)-[p]->(a)-[q]->(b) WHERE {p,q}",
    ],
    "counts": [
        "(s)-[p >= 2]->(m)-[q]->(d) WHERE {p,q}",
        "(s)-[p >= 2]-(m)-[q]->(d) WHERE {p,q}",
        "(x)-[p]->(a)-[q >= 2]->(y) WHERE {p,q}",
        "(x)-[p]->(a)-[q >= 2]->(y) WHERE {p,q} AND NOT EXISTS { (y)-[z]->() WHERE {q,z} }",
    ],
    "paths": [
        "(a)-[p*2..4 WHERE {prev(p),p}]->(a)",
        "(a)-[p*1..3 WHERE {p,prev(p)}]-(b)",
        "(a)-[p*2..5 WHERE prev(p).ts <= p.ts AND p.w >= 0.8 * prev(p).w AND {prev(p),p}]->(a)",
        "(a)-[p*3..5 WHERE prev(p).ts < p.ts]->(a) WHERE {head(p),last(p)}",
        "(a)-[p*1..4 WHERE prev(p).ts <= p.ts]->(b) WHERE {head(p),last(p)}",
        "(a)-[p*2..3 WHERE prev(p).ts >= p.ts]->(b:A) WHERE {last(p),head(p)}",
        "(a)-[p*1..3]->(b) WHERE {head(p),last(p)}",
        "(x)-[i]->(a)-[p*1..3 WHERE {i,p}]->(b)",
        "(x)-[i]->(a)-[p*1..2 WHERE {prev(p),p}]->(b)-[o]->(x) WHERE {i,head(p)} AND {last(p),o}",
        "(a)-[p*1..2 WHERE prev(p).ts < p.ts]->(b)-[q*1..2 WHERE prev(q).ts < q.ts]->(a) "
        "WHERE {last(p),head(q)}",
    ],
    "between": [
        *SEQUENCES,
        "(a)<-[p:X]-(b:A) WHERE prev(p).w > p.w",
        "(a)-[p]-(b)-[q]->(c) WHERE {prev(p),q}",
        "(a)-[p]->(b) WHERE NOT EXISTS { (b)-[x]->(a) WHERE {p,x} }",
        "(a)-[p]->(b) WHERE EXISTS { (b)<-[x]-(c:A) WHERE {p,x} AND c.n <> a.n }",
        "(a)-[p]->(b) WHERE COUNT { (a)-[x]-() WHERE {x,p} AND x.w > 1 } >= 2",
        "(a)-[p]->(b) WHERE COUNT { (c)-[x]->(b) WHERE c.n = a.n } < 2 OR p.w = 1",
        "(a)-[p]->(b), (a)-[q]->(c) WHERE p.ts < q.ts "
        "AND COUNT { (a)-[x]->() WHERE p.ts <= x.ts <= q.ts } <= 3",
        "(a)-[p]->(b)-[q]->(c) WHERE " + NONE_BETWEEN.format("", "p", "q"),
    ],
}
ORDERS = [
    "P.ts < Q.ts",
    "P.ts <= Q.ts",
    "P.ts < Q.ts <= P.ts + 3",
    "Q.ts - P.ts <= 2",
    "P.ts + 1 < Q.ts",
    "Q.ts - 2 * 2 <= P.ts < Q.ts",
    "abs(P.ts - Q.ts) < 2",
    "P.ts = Q.ts - 1",
    "(Q.ts - P.ts) / 2 <= 1",
    "(P.ts - Q.ts) / 2 >= -1",
    "P.w > Q.w",
    "P.w = Q.w",
]


def written(rng, shape):
    """With a random condition for each {p,q}."""
    text, *parts = shape.replace("{ ", "\0").split("{")
    for part in parts:
        names, rest = part.split("}", 1)
        one, other = names.split(",")
        text += rng.choice(ORDERS).replace("P", one).replace("Q", other) + rest
    return "MATCH EXACT " + text.replace("\0", "{ ")


def follow(rng, text, updates, sizes=(1, 1, 2, 3), **options):
    """One matcher keeps ties, for its edges' events. The other need not."""
    reference = Reference({"p": text}, **options)
    drawn, plain = (Matcher({"p": text}, **options, **{flag: True}) for flag in ("edges", "witness"))
    while updates:
        how, size = rng.choice(["apply_each", "apply_each", "apply_batch"]), rng.choice(sizes)
        for matcher in (drawn, plain):
            getattr(matcher, how)(updates[:size])
        for update in updates[:size]:
            reference.apply(update)
        matches, edges = reference.result("p")
        assert plain.matches("p") == drawn.matches("p") == matches
        del updates[:size]
    drawn._check()
    assert {frozenset(edge) for edge in drawn.match_graph("p").edges} == set(map(frozenset, edges))
    for role, nodes in plain.matches("p").items():
        assert [plain.explain("p", role, node).matches for node in "ab"] == [node in nodes for node in "ab"]
        assert [any(plain.embeddings("p", role, node)) for node in "ab"] == [node in nodes for node in "ab"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=settings().max_examples * 2 // 3)
@given(seed=st.integers())
def test_the_events_are_the_references(kind, seed):
    rng = random.Random(seed)
    text = written(rng, rng.choice(KINDS[kind]))
    updates = list(rng.choice([churn, stream, stream] if kind != "between" else [churn])(rng))
    follow(rng, text, updates, undirected=rng.random() < 0.1, window=rng.choice([None, 9, 14]))


@settings(max_examples=settings().max_examples // 4)
@given(st.integers(), st.sampled_from(["p.w = q.w", "x.n = y.n", "p.w = y.n", "x.n = y.n AND p.ts < q.ts"]))
def test_equal_values_at_a_hub_are_looked_up(seed, condition):
    rng = random.Random(seed)

    def value():
        return rng.choice(
            [rng.randrange(40), float(rng.randrange(40)), f"t{rng.randrange(9)}", None, True, [1]]
        )

    updates = [
        rng.choice(
            [
                *[AddEdge(*(node, "hub")[:: rng.choice([1, -1])], props={"w": value()}, id=at, ts=at)] * 6,
                AddNode(node, props={"n": value()}),
                AddNode(node, props={"n": value()}),
                RemoveEdge(id=rng.randrange(at + 1)),
            ]
        )
        for at in range(60)
        for node in [rng.randrange(14)]
    ]
    follow(rng, f"MATCH EXACT (x)-[p]->(a)-[q]->(y) WHERE {condition} RETURN x, y", updates, [6])


@settings(max_examples=settings().max_examples // 2)
@given(
    st.integers(),
    st.sampled_from(
        ["", "AND p.w >= 0.8 * prev(p).w", "AND p.ts <= prev(p).ts + 9", "AND (p.w + prev(p).w) % 2 = 0"]
    ),
)
def test_a_long_path_in_order_through_layers(seed, more):
    """Many walks come to each node, and only some of them in time."""
    rng = random.Random(seed)
    layers = [["a"], *([f"{layer}{n}" for n in range(3)] for layer in "uvwx"), ["b"]]
    edges = [
        AddEdge(src, dst, props={"w": rng.randrange(7, 11)}, ts=2 * depth + rng.randrange(12))
        for depth, (tails, heads) in enumerate(pairwise(layers))
        for src in tails
        for dst in heads
    ]
    rng.shuffle(edges)
    removals = [RemoveEdge(edge.src, edge.dst) for edge in edges[:12]]
    text = f"MATCH EXACT (a:A)-[p*1..5 WHERE prev(p).ts < p.ts {more}]->(b:B)"
    follow(rng, text, [AddNode("a", ["A"]), AddNode("b", ["B"]), *edges, *removals], [3])


@given(st.integers())
def test_cycles_with_branches(seed):
    """Without labels, so that a branch often wants a node of the cycle."""
    rng = random.Random(seed)
    core = rng.choice(["(a)-->(b)-->(a)", "(a)-->(b)-->(c)-->(a)", "(a)-[>= 2]->(m)-->(b)"])
    branches = rng.sample(["(a)-->(d)", "(b)<--(e)<--(f)", "(a)-[>= 2]->(g)", "(b)--(h)"], rng.choice([1, 2]))
    returned = rng.choice(["*", "*", "a", branches[0][-2]])
    edges, keep = [(rng.choice("abcdefg"), rng.choice("abcdefg")) for _ in range(36)], rng.choice([11, 15])
    updates = [
        update for at, edge in enumerate(edges) for update in [AddEdge(*edge), RemoveEdge(*edges[at - keep])]
    ]
    follow(rng, f"MATCH EXACT {', '.join([core, *branches])} RETURN {returned}", updates)


@given(st.lists(st.tuples(st.integers(0, 8), st.integers(1, 3), st.sampled_from("bc")), max_size=9))
def test_prev_is_an_edge_of_the_latest_earlier_time(payments):
    matcher = Matcher({"p": f"MATCH EXACT {IN_A_ROW}"})
    matcher.apply_each(
        AddEdge("a", to, props={"w": w}, id=n, ts=ts) for n, (ts, w, to) in enumerate(payments)
    )
    days = [{w for ts, w, _ in payments if ts == day} for day in sorted({ts for ts, _, _ in payments})]
    rises = any(1 in days[n] and 2 in days[n + 1] and 3 in days[n + 2] for n in range(len(days) - 2))
    assert matcher.matches("p") == {"a": {"a"} if rises else set()}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MATCH (a)-[p]->() WHERE prev(p).w < p.w", "needs MATCH EXACT"),
        ("MATCH EXACT (a)-[p >= 2]->() WHERE prev(p).w < p.w", "counted or negated"),
        ("MATCH EXACT (a)-[p]->(), (a)-[>= 2]->() WHERE prev(p).w < p.w", "beside a count"),
        ("MATCH EXACT (a)-[p]->() WHERE prev(p) IS NULL", "NOT EXISTS"),
    ],
)
def test_prev_is_refused_where_it_would_mislead(text, cause):
    with pytest.raises(PatternError, match=cause):
        Matcher({"p": text})


@settings(max_examples=settings().max_examples // 4)
@given(st.integers(), st.sampled_from(["in order", "late", "reversed", "shuffled", "equal"]))
def test_a_long_list_of_steps_stays_in_order(seed, arrival):
    rng = random.Random(seed)
    matcher, live = Matcher({"p": f"MATCH EXACT {PASS_ON}"}), {}
    (steps,) = matcher._core.plans["p"].queries[0].reported[0].standing.confirmation.shape.steps
    for at in range(900):
        times = {
            "in order": at,
            "late": at - rng.choice([0, 0, 50, 300]),
            "reversed": -at,
            "equal": at // 200,
        }
        live[at] = times.get(arrival, rng.randrange(500))
        matcher.add_edge("hub", at % 7, id=at, ts=live[at])
        for _ in range(min(len(live), rng.choice([0, 0, 0, 1]) + 3 * (600 < at < 720))):
            gone = rng.choice([min(live), max(live), rng.choice(list(live))])
            matcher.remove_edge(id=gone)
            del live[gone]
        if at % 30 == 0 and live:
            least, most = sorted(rng.choices(list(live.values()), k=2))
            steps.seek(matcher._core.graph.nodes.named("hub"), 0, float(least), float(most))
            found = [steps.key(step) for step in range(steps.start, steps.stop) if steps.beyond(step) != GAP]
            assert found == sorted(ts for ts in live.values() if least <= ts <= most)


HOUR = 3600


@pytest.mark.parametrize(
    "text",
    [
        PASS_ON,
        "(s)-[i]->(a)-[o]->(b)-[z]->(d) WHERE i.ts < o.ts < z.ts <= i.ts + 2h AND z.w < i.w",
        "()-[i]->(a)-[o >= 3]->() WHERE abs(o.ts - i.ts) <= 2h AND o.w < i.w RETURN a",
        "(a)-[p*3..5 WHERE prev(p).ts < p.ts]->(a) WHERE last(p).ts - head(p).ts <= 2h",
        "(s)-[p*2..3 WHERE prev(p).ts < p.ts <= prev(p).ts + 2h]->(d:Nowhere)",
        "(s)-[i]->(a) WHERE EXISTS { (a)-[o]->() WHERE i.ts < o.ts <= i.ts + 2h AND o.w < i.w }",
        "(s)-[i]->(a)-[o]->(d) WHERE i.w = o.w",
        *SEQUENCES,
    ],
)
def test_a_hub_with_ten_times_the_history_costs_the_same(text):
    """It gets a payment and makes one each hour. No amount is that of another, and none rises."""
    parties = 1 if text in SEQUENCES[1:] else 10**6

    def payments(hours):
        for hour in hours:
            yield AddEdge(
                f"from {hour % parties}", "hub", props={"w": -1e6 - hour}, id=2 * hour, ts=hour * HOUR
            )
            yield AddEdge(
                "hub", f"to {hour % parties}", props={"w": -hour}, id=2 * hour + 1, ts=hour * HOUR + 9
            )

    def cost(history):
        matcher = Matcher({"p": f"MATCH EXACT {text}"})
        matcher.apply_each([AddNode("nowhere", ["Nowhere"]), *payments(range(history))])
        return work(matcher, payments(range(history, history + 50)))

    assert 0 < cost(1000) == cost(100) < 50 * 150


@pytest.mark.parametrize("text", SEQUENCES)
def test_a_sequence_that_was_found_long_ago_is_not_looked_for_again(text):
    def cost(history):
        matcher = Matcher({"p": f"MATCH EXACT {text}"})
        amounts = [1, 2, 3, *range(0, -history - 50, -1)]
        edges = [AddEdge("a", "b", props={"w": w}, id=n, ts=n) for n, w in enumerate(amounts)]
        matcher.apply_each(edges[:-50])
        spent = work(matcher, edges[-50:])
        assert matcher.matches("p")["a"] == {"a"}
        return spent

    assert cost(1000) == cost(100)


def test_a_new_edge_in_a_branch_starts_no_search_around_the_cycle():
    def cost(cycles):
        matcher = Matcher({"p": "MATCH EXACT (a:A)-->(b:B)-->(c:C)-->(a), (a)-->(d:D), (b)<--(e:E)"})
        for n in range(cycles):  # six-cycles through the hub, which simulation takes for triangles
            ring = ["hub", ("B", n), ("C", n), ("A", n), ("B", n, 2), ("C", n, 2), "hub"]
            matcher.apply_each(AddEdge(*ring[at : at + 2], src_label="ABC"[at % 3]) for at in range(6))
            matcher.apply_each(AddEdge(ring[at], "d", dst_label="D") for at in (0, 3))
            matcher.apply_each(AddEdge("e", ring[at], src_label="E") for at in (1, 4))
        return work(matcher, [AddEdge("hub", n, dst_label="D") for n in range(20)])

    assert cost(200) == cost(20)
