import bz2
import gzip
import json
import lzma
import re
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cli import ROOT, edge, jsonl, read, tsim
from tsim_consumers.cli import main
from tsim_stream import Matcher, PatternError

from .test_change_feeds import change
from .test_other_forms import WRITERS

SOURCES = "MATCH (a)-->() RETURN a"


@pytest.mark.parametrize("batch", [1, 2, 100])
def test_skipped_records_are_kept_counted_and_hold_their_positions(batch, tmp_path):
    lines = [
        jsonl(edge("a", "z", ts=1)),
        b"oops\xff\n",
        jsonl(edge("x", "z", ts=9e9)),
        jsonl(edge("b", "z", ts=2)),
        b'{"op":"ad',
    ]
    flags = [
        "-p",
        SOURCES,
        "--on-error",
        "skip",
        "--rejects",
        tmp_path / "bad",
        "--max-jump",
        "1d",
        "--batch",
        batch,
        "-",
    ]
    events, errors = tsim("replay", "--window", "1h", *flags, stdin=b"".join(lines))
    assert [event["node"] for event in events] == ["a", "b"]
    assert events[1]["update"] == (5 if batch == 100 else 4)
    assert "3 bad records were skipped" in errors
    kept = sorted(
        map(json.loads, (tmp_path / "bad").read_text().splitlines()), key=lambda record: record["line"]
    )
    assert [(record["source"], record["line"], record["record"]) for record in kept] == [
        ("<stdin>", 2, "oops\\xff"),
        ("<stdin>", 3, lines[2].decode().rstrip()),
        ("<stdin>", 5, '{"op":"ad'),
    ]
    assert all(
        part in record["cause"] for part, record in zip(["UTF-8", "jump", "cut short"], kept, strict=True)
    )
    tsim("verify", *flags, stdin=b"".join(lines))


def test_rejects_never_overwrite_an_input(tmp_path):
    (tmp_path / "log").write_text("a b\n")
    assert (
        "would overwrite"
        in tsim("replay", "-p", SOURCES, "--rejects", tmp_path / "log", tmp_path / "log", status=2)[1]
    )
    assert (tmp_path / "log").read_text() == "a b\n"


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_cut_and_damaged_archives(module, tmp_path):
    whole = module.compress(b"".join(b"%d x\n" % (n * n) for n in range(3000)))
    assert "archive is cut short" in read(tmp_path, whole[:-30]).items[-1].cause
    assert "archive is" in read(tmp_path, whole[:40] + bytes(200) + whole[240:]).items[-1].cause


def test_a_cut_row(tmp_path):
    assert "cut short" in read(tmp_path, "src,dst,ts\na,b,1\nc,d").items[-1].cause


def test_an_endless_line_is_refused_in_bounded_memory(tmp_path):
    content = gzip.compress(b"a b\n") + gzip.compress(b"x" * (1 << 20)) * 200 + gzip.compress(b"\nc d\n")
    tracemalloc.start()
    first, bad, last = read(tmp_path, content).items
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (first.src, bad.line, last.src) == ("a", 2, "c")
    assert "limit of 16 MiB" in bad.cause
    assert peak < 50 << 20


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MATCH (a)" + " " * 1_000_000, "at most 1,000,000 characters"),
        ("MATCH (a)" + "-->()" * 200, "at most 200 roles"),
        ("MATCH (a)" + "-->(a)" * 1001, "at most 1,000 edges"),
        ("MATCH (a) WHERE " + "(" * 20_000 + "a.x" + ")" * 20_000, "nested more than"),
        ("MATCH (a) WHERE " + "NOT " * 20_000 + "a.x", "nested more than"),
        ("MATCH (a)-[>= 1000000001]->(b)", "from 1 to 1,000,000,000"),
    ],
    ids=lambda value: value[-20:],
)
def test_pattern_limits(text, cause):
    with pytest.raises(PatternError, match=cause):
        Matcher({"p": text})


def test_patterns_at_the_limits_work():
    chain, fan = "MATCH TRIPLE LOCAL (a)" + "-->()" * 199, "MATCH (a)-[>= 1000000000]->(b), (a)-->(c)"
    assert [event.pattern for event in Matcher({"chain": chain, "fan": fan}).add_edge(1, 1)] == ["chain"]


@st.composite
def damaged(draw, samples):
    """Cuts, repeats and swaps pieces of a good input, and drops in tokens that parsers trip over."""
    pieces = re.findall(rb'"[^"]*"|\w+|.', draw(st.sampled_from(samples)), re.DOTALL)
    hostile = [
        b"null",
        b"[]",
        b"{}",
        b"true",
        b"-1",
        b"1e999",
        b"9" * 5000,
        b'""',
        b'"',
        b"\n",
        b"\r",
        b"\0",
        b"\xff",
        b"`",
        b"1.5",
    ]
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(pieces)))
        pieces[at : at + draw(st.sampled_from([0, 1, 1, 1, 3, 999]))] = draw(
            st.lists(st.sampled_from(hostile) | st.sampled_from(pieces or hostile), max_size=2)
        )
    return b"".join(pieces)


def graph_samples():
    import networkx as nx

    return [
        write(nx.DiGraph([("a", "b", {"type": "T", "ts": 5, "w": 1.5})])).encode()
        for write in WRITERS.values()
    ]


ROW = {"id": 1, "src": "a", "dst": 2, "ts": 5, "w": {"scale": 1, "value": "AX0="}}
ENDS = {"start": {"elementId": "a", "labels": ["A"]}, "end": {"elementId": "b"}, "type": "T"}
STATE = {"state": {"before": {"labels": ["A"]}, "after": {"properties": {"w": {"type": "S", "S": "x"}}}}}
SAMPLES = {
    "jsonl": [
        jsonl(
            edge("a", 7, ts=1700000000000, props={"w": [1]}),
            {"op": "add_node", "id": "a", "labels": ["A"], "ts": "2024-01-01"},
        )
    ],
    "table": [
        b'Title\nsrc;dst;date;w;op\n"a";b;25/04/2020 10:00 +01:00;1,5;add\nb;c;3 May 2020;2;-\n',
        b"# list\n1 2\n2\t3\n",
        b"sep=,\nid,labels,w\na,A|B,1.5\n",
    ],
    "debezium": [
        jsonl(change("u", "t", ROW, ROW), {**ROW, "__deleted": "true"}, change("c", "n", after=ROW))
    ],
    "neo4j": [
        jsonl(
            {
                "event": {"elementId": "e", "eventType": kind, "operation": "u", **ENDS, **STATE},
                "metadata": {"txCommitTime": "2024-01-01"},
            }
        )
        for kind in "nr"
    ],
    "graph": graph_samples(),
}


@pytest.mark.parametrize("kind", SAMPLES)
@settings(max_examples=settings().max_examples * 2)
@given(data=st.data())
def test_damaged_logs_give_a_result_or_our_own_error(kind, data, tmp_path_factory):
    folder = tmp_path_factory.getbasetemp()
    (folder / "log").write_bytes(data.draw(damaged(SAMPLES[kind])))
    flags = data.draw(
        st.sampled_from([[], ["--on-error=skip", f"--rejects={folder}/bad"], [f"--nodes={folder}/log"]])
    )
    pattern = "MATCH (a)-[e]->(b) WHERE e.w > 1"
    assert main(["replay", "-p", pattern, "--window=7d", "--node-table=n", *flags, f"{folder}/log"]) in (0, 2)


PATTERNS = [
    block.encode()
    for block in re.findall(r"```cypher\n(.*?)```", (ROOT / "docs/language.md").read_text(), re.DOTALL)
]
PATTERNS += [
    b"MATCH STRONG (a)-[e >= 60%]->(b WHERE b.x IN [1, 'a\\n'])-->(a) WHERE NOT (a.y < -1.5 OR a.z IS NULL)"
]


@settings(max_examples=settings().max_examples * 8)
@given(damaged(PATTERNS))
def test_damaged_patterns_give_a_matcher_or_a_place(data):
    text = data.decode(errors="replace")
    try:
        Matcher({"p": text}).add_edge(1, 1)
    except PatternError as error:
        place = error.line, error.column
    else:
        return
    assert 1 <= place[0] <= text.count("\n") + 1
    assert 1 <= place[1] <= len(text.split("\n")[place[0] - 1]) + 1


@given(damaged(SAMPLES["graph"]))
def test_damaged_pattern_files(tmp_path_factory, data):
    folder = tmp_path_factory.getbasetemp()
    (folder / "pattern").write_bytes(data)
    (folder / "edges").write_text("1 2\n")
    assert main(["replay", "-p", f"{folder}/pattern", f"{folder}/edges"]) in (0, 2)
