import random

from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from tests.support.shapes import plantings, shapes
from tests.support.streams import NODES, updates
from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, RemoveEdge

nodes = st.sampled_from(NODES)


class Machine(RuleBasedStateMachine):
    """Plants near-embeddings and picks at the matches, so that results come and go all the time."""

    @initialize(chosen=st.lists(shapes(), min_size=1, max_size=2))
    def start(self, chosen):
        self.shapes = chosen
        self.twins = Twins({f"p{n}": shape.text() for n, shape in enumerate(chosen)})

    @rule(update=updates(nodes))
    def update(self, update):
        self.twins.apply(update)

    @rule(data=st.data(), how=st.sampled_from(["apply_each", "apply_batch", "load"]))
    def plant(self, data, how):
        planted = data.draw(plantings(data.draw(st.sampled_from(self.shapes)), nodes))
        getattr(self.twins, how)(planted[:24] + data.draw(st.lists(updates(nodes), max_size=3)))

    @rule(several=st.lists(updates(nodes), max_size=6), how=st.sampled_from(["apply_each", "apply_batch"]))
    def several(self, several, how):
        getattr(self.twins, how)(several)

    @precondition(lambda self: any(role is None for _, role, _ in self.twins.shown))
    @rule(data=st.data())
    def cut_a_matched_edge(self, data):
        matched = sorted((edge for _, role, edge in self.twins.shown if role is None), key=repr)
        self.twins.apply(RemoveEdge(*data.draw(st.sampled_from(matched))))


TestMachine = Machine.TestCase
TestMachine.settings = settings(stateful_step_count=20)


@given(st.lists(st.integers(1, 2), min_size=2, max_size=4), st.booleans(), st.integers())
def test_links_that_compete_for_just_enough_neighbours(demands, parents, seed):
    """Counters cannot decide here: every link is scarce, and augmenting paths run through several."""
    arrow = "<-[:T{} >= {}]-" if parents else "-[:T{} >= {}]->"
    text = "MATCH " + ", ".join(f"(hub:H){arrow.format(*link)}(r{link[0]})" for link in enumerate(demands))
    twins = Twins({"p": text})
    twins.apply(AddNode("hub", ["H"]))
    rng = random.Random(seed)
    for _ in range(40):
        ends = (rng.randrange(sum(demands)), "hub")[:: 1 if parents else -1]
        matching = twins.matcher.matches("p")["hub"]
        kind = RemoveEdge if rng.random() < (0.8 if matching else 0.1) else AddEdge
        twins.apply(kind(*ends, f"T{rng.randrange(len(demands))}"))


@settings(max_examples=settings().max_examples // 6)
@given(
    st.sampled_from(
        [
            "MATCH (a:A)-->(b:B)-->(a)",
            "MATCH (a)-->(a)",
            "MATCH (a:A)-->(b:B)-->(c)-->(a)",
            "MATCH (a:A)-->(b1:B)-->(c)-->(a), (a)-->(b2)-->(c)",
        ]
    ),
    st.integers(),
)
def test_a_sliding_graph_near_the_density_where_cycles_appear(text, seed):
    rng = random.Random(seed)
    twins = Twins({"p": text})
    twins.load([AddNode(node, ["AB"[node % 2]]) for node in range(16)])
    edges = [(rng.randrange(16), rng.randrange(16)) for _ in range(90)]
    keep = rng.choice([18, 30, 45])
    for at, edge in enumerate(edges):
        twins.apply_each([AddEdge(*edge), *([RemoveEdge(*edges[at - keep])] if at >= keep else [])])
