import gzip

from tests.support.cli import ROOT, tsim
from tsim_consumers.replay_data import generate_payments

PAYMENTS = ROOT / "replay_data/payments.jsonl.gz"


def test_the_demo_tells_its_stories():
    events, _ = tsim("demo")
    stories = [(event["node"], event["change"], event["update"]) for event in events[:4]]
    assert stories == [
        ("BIO1", "added", 14),
        ("BIO1", "removed", 15),
        ("Pr1", "added", 16),
        ("Pr1", "removed", 19),
    ]
    assert {event["node"] for event in events[4:]} == {f"mule-{n}" for n in range(8)}


def test_dual_simulation_would_flag_the_near_misses():
    dual = (ROOT / "replay_data/mule.tsim").read_text().replace("MATCH", "MATCH DUAL")
    events, _ = tsim("replay", "-p", dual, PAYMENTS)
    assert {event["node"] for event in events} == {
        f"{kind}-{n}" for kind in ("mule", "near") for n in range(8)
    }


def test_the_payments_are_what_the_generator_writes():
    assert gzip.decompress(PAYMENTS.read_bytes()) == generate_payments.text()
    assert PAYMENTS.stat().st_size < 1_000_000


def test_the_payments_verify():
    tsim("verify", "-p", ROOT / "replay_data", "--edges", "--every", 10_000, PAYMENTS)
