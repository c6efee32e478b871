import gzip

from tests.support.cli import ROOT, tsim
from tsim_consumers.replay_data import generate_payments, generate_transfers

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
    assert {event["node"] for event in events[4:-3]} == {f"mule-{n}" for n in range(8)}
    assert sorted(event["node"] for event in events[-3:]) == ["ring-0", "ring-1", "ring-2"]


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
    tsim("verify", "-p", ROOT / "replay_data/mule.tsim", "--edges", "--every", 10_000, PAYMENTS)


def test_the_transfers_are_the_generators_and_each_kind_of_decoy_fails_for_its_own_reason():
    log, ring = ROOT / "replay_data/transfers.csv", (ROOT / "replay_data/ring.tsim").read_text()
    assert log.read_text() == generate_transfers.text()
    tsim("verify", "-p", ROOT / "replay_data/ring.tsim", "--edges", "--every", 800, log)
    for decoy, strict, lax in [
        ("shuffled", "p.ts > prev(p).ts", "true"),
        ("leaky", "0.8", "0.4"),
        ("long", "3..6", "3..9"),
    ]:
        events, _ = tsim("replay", "-p", ring.partition("\n")[2].replace(strict, lax), log)
        assert {f"{decoy}-{n}" for n in range(3)} <= {event["node"] for event in events}
