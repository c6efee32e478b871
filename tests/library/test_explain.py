"""Each explanation is held against the literal definition."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.scenes import rings, scenes
from tests.support.shapes import shapes
from tsim_stream import AddEdge, AddNode, Matcher

any_scene = scenes(shapes(), st.integers(0, 5)) | rings()


class Judge:
    def __init__(self, scene):
        self.shape, self.truth = scene.shape, scene.definition()
        self.result = self.truth.result() | self.truth.negated

    def fitting(self, role, node, far, side):
        return set(self.truth.fitting(role, node, int(far[1:]), side != "parents"))

    def need(self, role, node, far, side):
        demand, percent = self.truth.asked(role, int(far[1:]), side != "parents")
        return max(demand, -(-percent * len(self.fitting(role, node, far, side)) // 100))

    def served(self, role, node, links):
        """`links` is a list of (far role, side, nodes)."""
        for far, side, nodes in links:
            assert len(set(nodes)) == len(nodes) == self.need(role, node, far, side)
            assert set(nodes) <= self.fitting(role, node, far, side)
            assert {(int(far[1:]), other) for other in nodes} <= self.result
        named = {(int(far[1:]), other) for far, _, nodes in links for other in nodes}
        assert self.truth.meets_rule(named, role, node), "the named neighbours are enough"
        for family in {side for _, side, _ in links} if "TRIPLE" in self.shape.mode else ():
            own = [
                other
                for far, side, nodes in links
                if side == family
                for other in nodes[: self.truth.asked(role, int(far[1:]), side != "parents")[0]]
            ]
            assert len(own) == len(set(own))

    def check(self, explanation, supposed=()):
        role, node = pair = int(explanation.role[1:]), explanation.node
        part = self.shape.roles[role].part
        assert explanation.matches == (pair in self.result)
        if explanation.matches:
            links = [
                (why.roles[0], why.side, why.nodes) for why in explanation.reasons if why.kind == "served"
            ]
            self.served(role, node, links)
        else:
            assert explanation.reasons
            assert pair not in supposed
        for why in explanation.reasons:
            assert explanation.matches == (why.kind in ("served", "unblocked", "local"))
            if why.kind == "unknown":
                assert node not in self.truth.labels
            elif why.kind == "not_candidate":
                assert not self.truth.is_candidate(role, node)
            elif why.kind == "local":
                assert pair in self.truth.local_subgraphs()[why.nodes[0]]
            elif why.kind in ("not_local", "incomplete"):
                assert pair in self.truth.fixpoint(part)
                assert not {int(name[1:]) for name in why.roles} & {
                    held for held, _ in self.truth.fixpoint(part)
                }
            elif why.kind in ("blocked", "unblocked"):
                fitting = self.fitting(role, node, why.roles[0], why.side)
                assert set(why.nodes) == {
                    other for other in fitting if (int(why.roles[0][1:]), other) in self.result
                }
            elif why.kind != "served":
                self.shortage(why, pair, self.truth.fixpoint(part, supposed=(*supposed, pair)))
            for cause in why.causes:
                self.check(cause, (*supposed, pair))

    def shortage(self, why, pair, alive):
        fitting = {(int(far[1:]), other) for far in why.roles for other in self.fitting(*pair, far, why.side)}
        assert set(why.nodes) == {other for _, other in fitting & alive}
        assert {*why.nodes, *why.failing} == {other for _, other in fitting}
        assert len(why.nodes) < why.needed
        if why.kind == "too_few":
            assert why.needed == self.need(*pair, why.roles[0], why.side)
        else:
            assert "TRIPLE" in self.shape.mode
            demands = [self.truth.asked(pair[0], int(far[1:]), why.side != "parents")[0] for far in why.roles]
            assert why.needed == sum(demands)


@settings(max_examples=settings().max_examples * 2)
@given(any_scene)
def test_each_explanation_is_true_of_the_graph(scene):
    matcher, judge = scene.matcher(), Judge(scene)
    for role in range(len(scene.shape.roles)):
        for node in [*list(judge.truth.labels)[:6], "nobody"]:
            judge.check(matcher.explain("p", f"r{role}", node, depth=2))
    matcher._check()


@given(any_scene)
def test_witnesses_serve_and_do_not_depend_on_history(scene):
    matcher, judge = scene.matcher(witness=True), Judge(scene)
    matcher.remove_pattern("p")
    events = matcher.add_pattern("p", scene.shape.text())
    for event in events:
        judge.served(
            int(event.role[1:]), event.node, [(link.role, link.side, link.nodes) for link in event.witness]
        )
    other = Matcher({"p": scene.shape.text()}, undirected=scene.shape.undirected, witness=True)
    first = [AddNode(node) for node in reversed(judge.truth.labels)]
    assert [event.witness for event in other.load(first + scene.updates)] == [
        event.witness for event in events
    ]


def explained(pattern, edges, role, node):
    matcher = Matcher({"p": pattern})
    for src, dst in (edge.split(">") for edge in edges.split()):
        matcher.apply(AddEdge(src, dst, "T", src_label=src.rstrip("123"), dst_label=dst.rstrip("123")))
    return str(matcher.explain("p", role, node)).split("\n")


def test_a_shortage_in_words():
    assert explained("MATCH (m)<-[:T >= 3]-(p:Person)", "Person1>M Person2>M", "m", "M") == [
        "M does not match m",
        "  (m)<-[:T]-(p): needs 3 different Person parents; 2 qualify: Person1, Person2",
    ]


def test_competition_in_words():
    pattern = "MATCH (p:P)-->(a:S)-->(:X), (p)-->(b:S)-->(y:Y)"
    assert explained(pattern, "P>S1 P>S2 S1>X S1>Y", "p", "P") == [
        "P does not match p",
        "  the links to a, b compete, and need 2 different children; 1 qualifies: S1; 1 fits but fails: S2",
        "    S2 does not match a",
        "      (a)-->(_1): needs 1 X child; none qualifies",
        "    S2 does not match b",
        "      (b)-->(y): needs 1 Y child; none qualifies",
    ]


def test_candidacy_in_words_and_ids_that_would_drive_a_terminal():
    assert explained("MATCH (a:A) WHERE a.age > 30", "\x1b[2J>B", "a", "\x1b[2J") == [
        r"'\x1b[2J' does not match a",
        r"  lacks the label A; it has '\x1b[2J'",
        "  fails the condition age > 30; age is missing",
    ]


def test_a_sum_that_falls_short_in_words_and_among_the_near_misses():
    matcher = Matcher(
        {"p": "MATCH (a:A)<-[p]-(b) WHERE EXISTS { (b)<--() } WITH a, sum(p.x) AS total WHERE total > 900"}
    )
    payments = [
        ("ann", "far", 10),
        ("ann", "near", 400.5),
        ("bo", "near", 450),
        ("new", "near", 99),
        ("bo", "mid", 500),
    ]
    matcher.apply_each(AddEdge("bank", payer) for payer in ("ann", "bo"))
    matcher.apply_each(AddEdge(src, dst, props={"x": x}, dst_label="A") for src, dst, x in payments)
    assert str(matcher.explain("p", "a", "near")).split("\n") == [
        "near does not match a",
        "  fails the condition total > 900; total is 850.5, with ann, bo (1 fits but fails: new)",
        "    new does not match b",
        "      fails the condition EXISTS { (b)<--() }; it is false",
    ]
    assert [miss.node for miss in matcher.near_misses("p")] == ["near", "mid", "far"]


def test_paths_in_words():
    edges = "S>M1 M1>M2 M2>X M2>M1 Y>X"
    assert explained("MATCH (:S)-[:T*]->(x:X)", edges, "x", "X")[1:] == [
        "  (x)<-[:T*]-(_1): served by X <- M2 <- M1 <- S"
    ]
    assert explained("MATCH (:S)-[*..2]->(x:X)", edges, "x", "X")[1:] == [
        "  (x)<-[*1..2]-(_1): needs a walk to a match; it comes only to M1, M2, Y"
    ]
    assert explained("MATCH (x:X) WHERE NOT (:S)-[*]->(x)", edges, "x", "X")[1:] == [
        "  (x)<-[*]-(_1): must have no walk to a match; it has X <- M2 <- M1 <- S"
    ]


def test_each_side_of_a_union_says_why_not():
    assert explained("MATCH (a:A) UNION MATCH (a)<--()", "B>C", "a", "B")[1:] == [
        "  side 1: lacks the label A; it has B",
        "  side 2: (a)<--(_1): needs 1 parent; none qualifies",
    ]
