from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, Matcher

PROPS = {
    "n": 5,
    "s": "alpha",
    "t": True,
    "l": [1, None],
    "big": 2**63 + 1,
    "nan": float("nan"),
    "d": Decimal("9.99"),
}
TRUE = [
    *[
        "a.n = 5.0",
        "a.n <> '5'",
        "a.t <> 1",
        "a.t",
        "a.t > false",
        "4 < a.n <= 5",
        "a.s >= 'alp'",
        "a.n < a.d",
    ],
    *[
        "a.big > 9223372036854775808",
        "a.d = 9.99",
        "a.d IN [9.99]",
        "a.n IN [null, 5]",
        "1 IN a.l",
        "a.l < [2]",
        "a.nan <> a.nan",
    ],
    *["a.s STARTS WITH 'al'", "a.s ENDS WITH ''", "a.s CONTAINS 'ph'", "a.x IS NULL", "a.x = 1 OR a.n = 5"],
]
FALSE = [
    "a.n = '5'",
    "a.t = 1",
    "a.n IN []",
    "a.x IN []",
    "a.l = [2, 2]",
    "a.nan >= 0",
    "a.x = 1 AND a.n = 4",
]
UNKNOWN = [
    *["a.x = 1", "a.x <> 1", "a.n = null", "a.x", "a.n < 'z'", "a.t > 0", "a.n IN [1, null]", "a.x IN [1]"],
    *["a.n IN a.s", "a.l = [1, 2]", "a.n STARTS WITH '5'", "a.x = 1 OR a.n = 4", "a.x = 1 AND a.n = 5"],
]


@pytest.mark.parametrize("condition", TRUE + FALSE + UNKNOWN)
def test_truth_is_cyphers(condition):
    twins = Twins({"is": f"MATCH (a) WHERE {condition}", "not": f"MATCH (a) WHERE NOT ({condition})"})
    twins.apply(AddNode("x", props=PROPS))
    found = [bool(twins.matcher.matches(name)["a"]) for name in ("is", "not")]
    assert found == [condition in TRUE, condition in FALSE]


values = st.sampled_from([None, True, 0, 1, 1.5, "", "a", "ab", [], [1], [1, None], ["a", 1]])
operands = st.sampled_from(["v.x", "v.y", "null", "true", "1", "1.5", "'a'", "[1]", "['a', null]"])
operators = st.sampled_from(["=", "<>", "<", "<=", ">", ">=", "IN", "STARTS WITH", "ENDS WITH", "CONTAINS"])
conditions = st.recursive(
    st.builds("v.x {} {}".format, operators, operands) | st.sampled_from(["v.y IS NULL", "1 IN v.y", "v.y"]),
    lambda inner: (
        st.builds("NOT {}".format, inner)
        | st.builds("({} {} {})".format, inner, st.sampled_from(["AND", "OR"]), inner)
    ),
    max_leaves=4,
)


@given(
    conditions,
    st.lists(st.fixed_dictionaries({}, optional={"x": values, "y": values}), min_size=5, max_size=10),
)
def test_property_changes_on_nodes_and_parallel_edges(condition, versions):
    twins = Twins(
        {"node": f"MATCH (v)-->(w) WHERE {condition}", "edge": f"MATCH (a)-[v]->(b) WHERE {condition}"}
    )
    for n, props in enumerate(versions):
        twins.apply_each([AddNode("a", props=props), AddEdge("a", "b", props=props, id=n % 2)])


def test_a_property_change_that_decides_nothing_costs_nothing():
    matcher = Matcher({"p": "MATCH (a)-->(b) WHERE a.age > 30"})
    matcher.apply_each([AddNode("hub", props={"age": 31}), *(AddEdge("hub", n) for n in range(100))])
    before = matcher.stats
    matcher.add_node("hub", props={"age": 32, "name": "h"})
    assert (matcher.stats.edges_read, matcher.stats.pairs_revalidated) == (
        before.edges_read,
        before.pairs_revalidated,
    )
    assert len(matcher.add_node("hub", props={"age": 30})) == 101
