"""The values that users have: numpy's and pandas' scalars, dates, times of any size, and nested maps."""

import io
import math
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.payments import edges_of
from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, Matcher, RemoveEdge, UpdateError
from tsim_stream.iso import iso_seconds
from tsim_stream.tables.texts import as_packed_texts
from tsim_stream.times import to_seconds

FAN = {"p": "MATCH (a)-[>= 2]->(b) RETURN a"}


def test_rows_of_arrays_and_frames_are_python_values(tmp_path):
    matcher = Matcher(FAN, window=np.int64(5), max_jump=pd.Timedelta(hours=1))
    events = [event for src, dst in np.array([[1, 2], [1, 3]]) for event in matcher.add_edge(src, dst)]
    assert [(event.node, type(event.node)) for event in events] == [(1, int)]
    when = pd.Timestamp("2026-01-01 00:00:00.25")
    frame = pd.DataFrame({"src": ["a", "a"], "dst": [np.str_("b"), "c"], "at": when, "n": np.float32(0.5)})
    for _, row in frame.iterrows():
        matcher.add_edge(
            row.src,
            (row.dst, np.int8(1)),
            np.str_("T"),
            row[["at", "n"]].to_dict(),
            np.int64(row.name),
            ts=row["at"].to_datetime64(),
        )
    matcher.save(str(tmp_path / "saved"))
    restored = Matcher.restore(tmp_path / "saved")
    assert restored.matches("p") == {"a": {1, "a"}}
    assert repr(edges_of(restored)[0]) == repr(
        ("a", ("b", 1), "T", 0, 1767225600.25, [("at", datetime(2026, 1, 1, 0, 0, 0, 250000)), ("n", 0.5)])
    )
    assert restored.explain("p", "a", np.int64(1), depth=np.int64(1)).matches


@pytest.mark.parametrize(
    "missing",
    [math.nan, np.float32("nan"), pd.NA, pd.NaT, np.datetime64("NaT", "s"), (1, math.nan), (1, pd.NA)],
    ids=repr,
)
def test_a_missing_id_is_refused(missing):
    matcher = Matcher(FAN)
    for update in (
        AddEdge("a", missing),
        AddNode(missing),
        AddEdge("a", "b", id=missing),
        RemoveEdge(missing, "a"),
    ):
        with pytest.raises(UpdateError, match="must not be missing"):
            matcher.apply_batch([AddEdge("x", "y"), update])
    assert matcher.stats.nodes == 0


def test_na_and_nat_are_missing_properties_and_nat_is_no_time():
    twins = Twins({"p": "MATCH (a) WHERE a.x IS NOT NULL"})
    twins.apply_each(
        [
            AddNode(n, props={"x": x})
            for n, x in enumerate([pd.NA, pd.NaT, np.timedelta64("NaT", "s"), np.bool_(False)])
        ]
    )
    assert twins.matcher.matches("p") == {"a": {3}}
    for nat in (pd.NaT, np.datetime64("NaT", "ns")):
        with pytest.raises(UpdateError, match="ts must be"):
            twins.matcher.add_edge(1, 2, ts=nat)


MOMENTS = [
    date(2026, 1, 1),
    datetime(2026, 1, 1, 12),
    datetime(2026, 1, 1, 14, tzinfo=timezone(timedelta(hours=1))),
    pd.Timestamp("2026-01-02"),
    np.datetime64("2026-01-03"),
]


@given(st.integers(0, 4), st.integers(0, 4))
def test_dates_and_datetimes_are_ordered_by_their_time(opened, closed):
    twins = Twins(
        {"p": "MATCH (a) WHERE a.opened < a.closed", "e": "MATCH (a)-[e]->() WHERE e.opened < e.closed"}
    )
    props = {"opened": MOMENTS[opened], "closed": MOMENTS[closed]}
    twins.apply_each([AddNode(1, props=props), AddEdge(1, 2, props=props)])
    assert bool(twins.matcher.matches("p")["a"]) == bool(twins.matcher.matches("e")["a"]) == (opened < closed)


@given(
    st.lists(
        st.sampled_from([{"x": {"y": 1}}, {"x.y": 1}, {"x.y": 2, "x": {"y": 1}}, {"x": 1}, {}]), max_size=4
    )
)
def test_a_nested_property_is_one_of_that_name_or_else_in_a_map(every):
    twins = Twins({"n": "MATCH (a) WHERE a.x.y = 1", "e": "MATCH (a)-[e]->() WHERE e.x.y = 1 RETURN a"})
    for n, props in enumerate(every):
        twins.apply_each([AddNode(n, props=props), AddEdge(n, "z", props=props)])
    expected = {n for n, props in enumerate(every) if props in ({"x": {"y": 1}}, {"x.y": 1})}
    assert twins.matcher.matches("n") == twins.matcher.matches("e") == {"a": expected}


@given(
    st.sampled_from([0, -50, 0.1, 2**52 - 9, 2**62, -(2**62)]),
    st.sampled_from([3, 2.5]),
    st.lists(st.tuples(st.integers(0, 2), st.integers(0, 9), st.sampled_from([None, "e"])), max_size=25),
)
def test_a_window_is_exact_for_times_of_any_size_in_any_order(start, window, edges):
    twins = Twins(FAN, window=window)
    for n, (dst, late, id) in enumerate(edges):
        twins.apply(AddEdge("a", dst, id=id, ts=start + n // 2 + 9 - late))


def test_an_edge_keeps_its_time_without_a_window():
    matcher, file = Matcher(FAN), io.BytesIO()
    matcher.apply_each([AddEdge(1, 2, ts=5), AddEdge(1, 2, ts=3), AddEdge(1, 3, ts=2**62 + 1)])
    matcher.save(file)
    assert [edge[4] for edge in edges_of(Matcher.restore(io.BytesIO(file.getvalue())))] == [5, 2**62 + 1]


@given(
    st.datetimes(datetime(1899, 12, 30), datetime(2200, 1, 2)),
    st.sampled_from(["", "Z", "+01:30", "-23:59"]),
    st.data(),
)
def test_the_quick_reading_of_a_time_is_the_usual_one(moment, zone, data):
    text = moment.isoformat(data.draw(st.sampled_from("T "))) + zone
    assert iso_seconds(text) == (to_seconds(text) if 1900 <= moment.year < 2200 else None)
    at = data.draw(st.integers(0, len(text) - 1))
    for other in (
        text[:at],
        text[:at] + data.draw(st.sampled_from("0369:-.Z+x")) + text[at + 1 :],
        "2100-02-29",
    ):
        assert iso_seconds(other) is None or iso_seconds(other) == to_seconds(other)


@given(st.lists(st.from_regex(r"-?[0-9]{0,20}\.?[0-9]{0,4}", fullmatch=True).filter(bool), max_size=3))
def test_the_quick_reading_of_a_number_is_the_usual_one(cells):
    for cell in cells:
        for number in as_packed_texts([cell]).numbers() or ():
            assert repr(number) == repr(float(cell) if "." in cell else int(cell))
            assert not cell.lstrip("-").startswith(("00", "01", "."))


def test_a_matcher_says_what_it_holds():
    matcher = Matcher(FAN)
    matcher.add_edge(1, 2, ts=datetime.now(UTC))
    assert repr(matcher) == "<Matcher of ['p']: 2 nodes, 1 edges, 1 updates>"


def test_a_list_of_several_kinds_of_update_passes_a_type_checker(tmp_path):
    (tmp_path / "use.py").write_text(
        "from tsim_stream import AddEdge, AddNode, Compound, Matcher\n"
        "ups = [AddEdge(1, 2), AddNode(1)]\nm = Matcher({})\n"
        "m.apply_batch(ups); m.apply_each(ups); m.load(ups); m.apply(ups[0]); Compound(ups); m.save('x')\n"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", tmp_path / "use.py"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
