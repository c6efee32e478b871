"""The service with its graph on Dask's workers."""

import pytest

from tests.support.rig import add_up, churn, eventually, expected
from tests.support.shards import workers_of

pytestmark = pytest.mark.kafka


def test_a_lost_worker_loses_no_event_and_the_state_opens_without_shards(rig):
    records = churn(2400)
    rig.send(records[:600])
    rig.run()
    service = rig.start("--shards", 2)
    rig.send(records[600:1200])
    eventually(lambda: rig.lag() == 0)
    workers_of(service)[0].kill()
    rig.send(records[1200:1800])
    eventually(lambda: rig.lag() == 0)
    assert "recovering after: shard" in service.said()
    assert add_up(rig.events()) == expected(records[:1800])
    service.terminate()
    assert service.wait(60) == 0
    assert "Traceback" not in service.said()
    rig.send(records[1800:])
    rig.run(state="elsewhere")
    assert add_up(rig.events()) == expected(records)


def test_events_are_netted_over_a_transaction_and_cite_its_last_record(rig):
    ends = [("add", "a", 1), ("add", "b", 2), ("add", "far", 999), ("remove", "a", 3), ("add", "off", 998)]
    records = [("k", {"op": f"{op}_edge", "src": src, "dst": "z", "ts": ts}) for op, src, ts in ends]
    rig.send([*records, ("k", b"{")], partition=0, linger_ms=500)
    rig.run("--shards", 2, "--max-jump", 50, patterns=["MATCH (a)-->()"])
    assert [(own["node"], own["update"], own["offset"]) for own in rig.events()] == [("b", 6, 5)]
    dead = rig.read(f"{rig.output}.dead-letter")
    assert sorted(dict(record.headers)["tsim.offset"] for record in dead) == [b"2", b"4", b"5"]
    assert "--graph-per-key" in rig.run("--shards", 2, "--graph-per-key", status=2)
