"""Queries to the running service, and the wall clock."""

import json
import time
import urllib.error
import urllib.request
from urllib.parse import urlencode

import pytest

from tests.support.cli import edge, run
from tests.support.rig import add_up, eventually
from tests.support.servers import free_port

SOURCES = ["MATCH (a)-[>= 2]->() RETURN a"]


def asker(port):
    def ask(route, headers=None, **given):
        request = urllib.request.Request(
            f"http://127.0.0.1:{port}{route}?{urlencode(given)}", None, headers or {}
        )
        try:
            return 200, json.load(urllib.request.urlopen(request, timeout=30))
        except urllib.error.HTTPError as refusal:
            return refusal.code, refusal.read().decode()

    return ask


def started(rig, *flags, says="active", **choices):
    port = free_port()
    worker = rig.start("--metrics-port", port, *flags, **{"patterns": SOURCES} | choices)
    eventually(lambda: says in worker.said())
    return asker(port)


@pytest.mark.kafka
def test_pages_of_matches_and_reasons(rig):
    nodes = [f"<é {n}&>" for n in range(7)]
    rig.send([("k", edge(node, end)) for node in nodes for end in "xy"] + [("k", edge("one", "x"))])
    ask = started(rig, "--queries")
    eventually(
        lambda: (
            ask("/patterns")[1] == {"update": 15, "ts": None, "patterns": {"pattern": {"matches": {"a": 7}}}}
        )
    )
    assert rig.lag() == 0
    page, found = {"next": ""}, []
    while page["next"] is not None:
        page = ask("/matches", pattern="pattern", limit=3, after=page["next"])[1]
        found.append([pair["node"] for pair in page["matches"]])
    assert found == [nodes[:3], nodes[3:6], nodes[6:]]
    reasons = [
        ask("/explain", pattern="pattern", role="a", node=node)[1]["explanation"]
        for node in (nodes[0], "one")
    ]
    assert [explanation["matches"] for explanation in reasons] == [True, False]
    for wrong in (
        {},
        {"pattern": "other"},
        *({"pattern": "pattern", name: "é"} for name in ("limit", "after", "role", "graph")),
    ):
        assert ask("/matches", **wrong)[0] == 400
    assert ask("/patterns", {"Host": "elsewhere.example"})[0] == 403
    assert started(rig, "--queries", state="second", says="standing by")("/patterns")[0] == 503


@pytest.mark.kafka
def test_queries_are_off_unless_asked_for_and_a_token_is_held_to(rig):
    rig.send([("tenant", edge("a", end)) for end in "xy"])
    assert started(rig, "--graph-per-key")("/patterns")[0] == 404
    rig.workers[0].terminate()
    ask = started(rig, "--graph-per-key", "--queries", state="second", env={"TSIM_QUERY_TOKEN": "right"})
    assert [
        ask("/patterns", headers, graph="tenant")[0] for headers in ({}, {"Authorization": "Bearer wrong"})
    ] == [401] * 2
    login = {"Authorization": "Bearer right"}
    eventually(lambda: '"total": 1' in json.dumps(ask("/matches", login, pattern="pattern", graph="tenant")))
    assert ask("/patterns", login, graph="nobody")[0] == 404


@pytest.mark.kafka
def test_what_is_applied_but_not_committed_is_not_shown(rig):
    rig.send([("k", edge(str(n), end)) for n in range(400) for end in "xy"])
    ask = started(rig, "--queries", fault="commit_transaction:hang-before", says="fault: hang")
    assert ask("/patterns")[0] == 503


def test_queries_beyond_loopback_need_a_token(tmp_path):
    """It is refused before anything is bound."""
    given = [
        "kafka",
        "-p",
        SOURCES[0],
        "--bootstrap-servers",
        "-",
        "--topic",
        "t",
        "--output-topic",
        "o",
        "--group",
        "g",
    ]
    given += ["--state-dir", "state", "--queries", "--metrics-port", 1, "--metrics-host", "not a host"]
    assert "TSIM_QUERY_TOKEN" in run(tmp_path, {}, *given, status=2)[1]


@pytest.mark.kafka
def test_the_wall_clock_lets_a_deadline_and_a_window_fall_due_once(rig):
    flags = ["--window", "20s", "--max-jump", "1s"]
    patterns = ["MATCH (a)-[p]->() WHERE p.ts < now() - 3 RETURN a"]
    rig.send([("k", edge("a", "z", ts=int(time.time())))])
    rig.run(*flags, patterns=patterns)
    assert rig.events() == []
    for state, count in [("one", 1), ("another", 2)]:
        worker = rig.start(*flags, "--wall-clock", patterns=patterns, state=state)
        eventually(lambda count=count: len(rig.events()) >= count)
        worker.kill()
    assert add_up(events := rig.events()) == set()
    assert [(event["change"], "offset" in event) for event in events] == [
        ("added", False),
        ("removed", False),
    ]
    assert 1 < events[0]["update"] < events[1]["update"]
