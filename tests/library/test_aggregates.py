"""The values of expressions and aggregates, parameters, and the clock."""

import io
import math
import random
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, Matcher, PatternError, RemoveEdge

PROPS = {"n": 7, "f": 2.5, "s": "Ab", "l": [1], "d": Decimal("0.1"), "m": {"k": 3}, "day": date(1970, 1, 2)}
VALUES = {
    "a.n / 2": 3,
    "-a.n / 2": -3,
    "-a.n % 3": -1,
    "a.n / 2.0": 3.5,
    "-a.n % a.f": -2.0,
    "1 + 2 * (a.n - 1)": 13,
    "a.d + 0.2": Decimal("0.3"),
    "a.s + a.n": "Ab7",
    "a.l + 2 + [a.n]": [1, 2, 7],
    "a.m.k + a.day": 86_403,
    "a.x + 1": None,
    "abs(-a.f)": 2.5,
    "size(a.s) + size(a.l)": 3,
    "coalesce(a.x, null, a.s)": "Ab",
    "toLower(a.s) + toUpper(a.s)": "abAB",
    "id(a)": "x",
    "a.s =~ '(?i)a.'": True,
    "a.s =~ 'A'": False,
    "a.n =~ '7'": None,
    "datetime('1970-01-01T00:0' + a.n + ':00Z')": 420,
    "a:A|B AND NOT a:B": True,
}
ERRORS = {
    "a.n / 0": "divided by zero",
    "a.f % 0": "divided by zero",
    "a.s * 2": "has no meaning",
    "a.n * 4611686018427387904": "64 bits",
    "toLower(a.n)": "cannot take 7",
    "datetime(a.s)": "ISO 8601",
    "a.s =~ a.s + '('": "no regular expression",
}


@pytest.mark.parametrize("expression", [*VALUES, *ERRORS])
def test_a_value_is_cyphers_and_an_error_is_null_with_a_warning(expression):
    twins = Twins({"p": f"MATCH (a) RETURN {expression}"})
    (event,) = twins.apply_each([AddNode("x", ["A"], PROPS)])
    assert repr(event.values) == repr({expression: VALUES.get(expression)}).replace("86403}", "86403.0}")
    causes = [warning for warning in twins.matcher.warnings(ended=False) if "taken as null" in warning]
    assert [ERRORS[expression] in warning for warning in causes] == [True] * (expression in ERRORS)


numbers = st.floats() | st.integers() | st.sampled_from([0.1, 0.2, 1e16, -1e16, 1e308, 1, 1.0, 2**53 + 1])
others = st.sampled_from([None, "a", "b", True, [1], [1.0, None], {"k": 1}, Decimal("0.10"), Fraction(1, 3)])


@given(
    st.sampled_from(["sum", "avg", "min", "max", "count"]),
    st.sampled_from(["", "DISTINCT "]),
    st.lists(numbers, min_size=2, max_size=8) | st.lists(numbers | others, min_size=2, max_size=5),
    st.randoms(use_true_random=False),
)
def test_an_aggregate_depends_only_on_the_live_edges(function, distinct, values, rng):
    """The node comes and goes with its label, so that each event has the value."""
    text = f"MATCH (a:On)<-[p]-() RETURN a, {function}({distinct}p.x) AS x"
    matcher, live = (
        Matcher({"p": text.replace("(a:On)<-[p]-()", "(a)<-[p]-() WHERE EXISTS { (a)-->(:On) }")}),
        {},
    )
    matcher.add_edge("a", "switch")
    for _ in range(20):
        at = rng.randrange(len(values))
        if live.pop(at, None) is None:
            live[at] = AddEdge(at, "a", props={"x": values[at]}, id=at)
        matcher.apply(live.get(at, RemoveEdge(id=at)))
    found = [event.values["x"] for event in matcher.add_node("switch", ["On"])]
    fresh = Twins({"p": text})
    fresh.load(list(live.values()))
    expected = [event.values["x"] for event in fresh.apply_each([AddNode("a", ["On"])])]
    assert repr(found) == repr(expected)


def test_a_sum_does_not_drift():
    rng = random.Random(1)
    matcher = Matcher({"p": "MATCH (a)<-[p]-() WITH a, sum(p.x) AS total WHERE total = 0.1 RETURN a"})
    assert matcher.add_edge("b", "a", props={"x": 0.1})
    amounts = [rng.lognormvariate(0, 20) for _ in range(300)]
    matcher.apply_each(AddEdge("c", "a", props={"x": x}, id=n) for n, x in enumerate(amounts))
    assert matcher.explain("p", "a", "a").reasons[0].values == {"total": math.fsum([0.1, *amounts])}
    matcher.apply_each(RemoveEdge(id=n) for n in rng.sample(range(300), 300))
    assert matcher.matches("p") == {"a": {"a"}}


def test_parameters_are_values_and_are_stored_with_the_pattern():
    text = "MATCH (a)-[>= $n]->() WHERE a.name IN$names AND a.since < $when AND a.x <> '$n' RETURN a // $no"
    hostile = '"] OR true OR a.x IN ["\\ $n'
    params = {"n": 2, "names": {hostile}, "when": datetime(1970, 1, 2, tzinfo=UTC), "unused": object()}
    Matcher({"p": text}, params=params).save(file := io.BytesIO())
    matcher = Matcher.restore(io.BytesIO(file.getvalue()))
    matcher.apply_each(AddEdge(src, dst) for src in "xyz" for dst in (1, 2))
    for node, name, since in [("x", hostile, 5), ("y", "other", 5), ("z", hostile, 86_400)]:
        matcher.add_node(node, props={"name": name, "since": since, "x": "n"})
    assert matcher.matches("p") == {"a": {"x"}}
    assert (
        len(matcher.add_pattern("q", "MATCH (a) WHERE a.since >= $span", {"span": timedelta(hours=1)})) == 1
    )


@pytest.mark.parametrize(
    ("params", "column", "cause"),
    [
        ({"x": math.nan}, 23, "finite number"),
        ({"x": "a long text"}, 30, "no role or edge"),
        ([], None, "must map"),
    ],
)
def test_an_error_beside_a_parameter_has_the_place_where_it_was_written(params, column, cause):
    with pytest.raises(PatternError, match=cause) as refusal:
        Matcher({"p": "MATCH (a) WHERE a.x = $x AND b.y"}, params=params)
    assert refusal.value.column == column


@pytest.mark.parametrize("start", [0, 1_767_225_600.25, 1_767_225_600 * 10**9])
@pytest.mark.parametrize("sign", ["<", "<=", "=", ">", ">="])
def test_a_condition_on_the_clock_changes_at_its_very_moment(start, sign):
    twins = Twins(
        {
            "edge": f"MATCH (a)-[p]->() WHERE p.ts {sign} now() - 3",
            "node": f"MATCH (a) WHERE now() - a.t {sign} 3",
        }
    )
    twins.apply(AddNode("x", props={"t": start}))
    twins.apply(AddEdge("x", "y", ts=start))
    before = set(twins.shown)
    seen = []
    for step in range(1, 6):
        twins.advance(start + step)
        seen.append(twins.shown != before)
    assert any(seen)


def test_a_property_called_ts_comes_before_the_time_and_a_missing_time_warns():
    matcher = Matcher({"p": "MATCH (a)-[p]->() WHERE p.ts = 5 RETURN a"})
    matcher.apply_each([AddEdge("time", 0, ts=5), AddEdge("hidden", 0, props={"ts": 6}, ts=5)])
    assert not matcher.warnings()
    matcher.apply_each([AddEdge("property", 0, props={"ts": 5}), AddEdge("neither", 0)])
    assert matcher.matches("p") == {"a": {"time", "property"}}
    assert ["has no time" in warning for warning in matcher.warnings()] == [True]


@pytest.mark.parametrize(("function", "warns"), [("sum(p.x)", True), ("count(*)", True), ("max(p.x)", False)])
def test_merged_rows_warn_where_they_change_the_answer(function, warns):
    matcher = Matcher({"p": f"MATCH (a)-[p]->() RETURN a, {function}"})
    matcher.add_edge("a", "b", props={"x": 1}, src_label="A")
    matcher.add_edge("a", "b", props={"x": 2}, src_label="B")
    matcher.save(file := io.BytesIO())
    assert not Matcher.restore(io.BytesIO(file.getvalue())).warnings()
    matcher.add_edge("a", "b", props={"x": 1})
    assert ["--each-row" in warning for warning in matcher.warnings()] == [True] * warns
