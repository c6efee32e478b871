import shlex

import pytest

from tests.support.cli import tsim
from tests.support.public_data import DATA, EMAIL, needs_data


@needs_data
@pytest.mark.parametrize(
    ("pattern", "inputs"),
    [
        ("MATCH TRIPLE (m:manager)-[>= 5]->(e:employee)-->(m)", EMAIL),
        ("MATCH TRIPLE LOCAL (a:manager)-->(b:employee)-->(c:employee)-->(a)", EMAIL),
        ("MATCH (m:manager)-[>= 60%]->(e:employee)-->(:manager), (e)-[= 0]->(:ceo)", EMAIL),
        ("MATCH EXACT (a:manager)-[p*3 WHERE p.ts > prev(p).ts]->(a)", EMAIL.replace("7d", "1d --each-row")),
        (
            "MATCH (x)<-[r]-() WITH x, avg(r.rating) AS mean WHERE mean < -3 MATCH (x)-[*..2]->(y) RETURN y",
            "--header src,dst,rating,ts --window 30d soc-sign-bitcoinotc.csv.gz",
        ),
        (
            "MATCH (x)<-[r >= 3]-(y) WHERE r.rating <= -5 RETURN x",
            "--header src,dst,rating,ts --window 30d soc-sign-bitcoinotc.csv.gz",
        ),
        (
            "MATCH (a:`4`)-[>= 3]->(b:`14`)",
            "--nodes email-Eu-core-department-labels.txt email-Eu-core.txt.gz",
        ),
    ],
)
def test_verify_passes(pattern, inputs, monkeypatch):
    monkeypatch.chdir(DATA)
    events, errors = tsim("replay", "-p", pattern, *shlex.split(inputs))
    assert events
    assert "warning" not in errors
    tsim("verify", "-p", pattern, *shlex.split(inputs))


@needs_data
@pytest.mark.parametrize(("mode", "accounts"), [("TRIPLE", 19_805), ("EXACT", 968)])
def test_the_banks_triangles(mode, accounts):
    flags = ["--src", "sourceNodeId", "--dst", "targetNodeId", DATA / "amlsim-transactions.csv.gz"]
    events, _ = tsim("replay", "-p", f"MATCH {mode} (a)-->(b)-->(c)-->(a) RETURN a", *flags)
    assert len(events) == accounts


@needs_data
def test_the_traders_on_a_ring_that_closes_within_a_week():
    ring = "MATCH EXACT (a)-[p*3..6 WHERE prev(p).ts < p.ts]->(a) WHERE last(p).ts - head(p).ts <= 7d"
    events, _ = tsim(
        "replay", "-p", ring, "--header", "src,dst,rating,ts", DATA / "soc-sign-bitcoinotc.csv.gz"
    )
    assert len(events) == 512
