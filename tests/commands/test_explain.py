import subprocess

from tests.support.cli import ROOT, TSIM, edge, jsonl, tsim

FAN = "MATCH (m)<-[>= 2]-(p) RETURN m"
LOG = jsonl(edge("bo", 7), edge("ann", 7), edge("ann", 8))


def test_text():
    arguments = [
        "-p",
        ROOT / "replay_data",
        "--role",
        "bio",
        "--node",
        "BIO1",
        ROOT / "replay_data/headhunter.jsonl",
    ]
    text = subprocess.run([*TSIM, "explain", *arguments], capture_output=True, text=True, check=True).stdout
    assert text.startswith("headhunter: BIO1 does not match bio\n  the links to se1, se2 compete")


def test_json():
    (found,), _ = tsim("explain", "-p", FAN, "--role", "m", "--node", 8, "--json", "-", stdin=LOG)
    (reason,) = found.pop("reasons")
    assert found == {"pattern": "pattern", "role": "m", "node": "8", "matches": False}
    del reason["text"]
    assert reason == {"kind": "too_few", "roles": ["p"], "side": "parents", "needed": 2, "nodes": ["ann"]}


def test_an_unknown_role():
    assert (
        "its roles are ['m', 'p']" in tsim("explain", "-p", FAN, "--role", "x", "--node", 8, "-", status=2)[1]
    )


def test_witnesses_are_in_added_events_only():
    events, _ = tsim(
        "replay", "-p", FAN, "--witness", "-", stdin=LOG + jsonl({"op": "remove_node", "id": "bo"})
    )
    assert [event.get("witness") for event in events] == [
        [{"role": "p", "side": "parents", "nodes": ["ann", "bo"]}],
        None,
    ]
