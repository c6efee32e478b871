import shutil
import signal

import pytest
from kafka import OffsetSpec, TopicPartition

from tests.support.rig import add_up, churn, eventually, expected
from tsim_consumers.service.cluster import Cluster

from .soak import PATTERNS, soak

pytestmark = pytest.mark.kafka

RECORDS = churn(1500)
STEPS = ["begin_transaction", "send", "flush", "send_offsets_to_transaction", "commit_transaction"]


def assert_exact(rig, records=RECORDS):
    events = rig.events()
    assert len(events) > 20  # how many depends on how the partitions interleave
    assert add_up(events) == expected(records)
    assert rig.lag() == 0


@pytest.mark.parametrize("fault", [*(f"{step}:kill-after" for step in STEPS), "keep:kill-after"])
def test_a_kill_after_each_commit_step(rig, fault):
    rig.send(RECORDS)
    assert "fault: kill" in rig.run(fault=fault, status=-signal.SIGKILL)
    assert 0 < rig.lag() < len(RECORDS)
    assert "from the state folder" in rig.run()
    assert_exact(rig)


@pytest.mark.parametrize(
    "fault",
    [
        "send:lose-it",  # commit_transaction would return normally
        "flush:raise-after",
        "send_offsets_to_transaction:raise-after",  # the offsets would leak into the next transaction
        "commit_transaction:raise-after",  # it did commit, but the worker cannot know
        "send_offsets_to_transaction:hang-after",
        "commit_transaction:hang-after",
    ],
)
def test_a_worker_recovers_from_a_failed_or_hanging_step(rig, fault):
    rig.send(RECORDS)
    said = rig.run(fault=fault, env={"TSIM_KAFKA_REQUEST_TIMEOUT_MS": "3000"})
    assert "fault:" in said
    assert "recovering after" in said
    assert_exact(rig)


@pytest.mark.parametrize("step", ["begin_transaction", "send_offsets_to_transaction", "commit_transaction"])
def test_a_worker_that_wakes_after_its_successor_took_over_commits_nothing(rig, step):
    rig.send(RECORDS)
    zombie = rig.start(fault=f"{step}:stop-before")
    eventually(lambda: "fault: stop" in zombie.said())
    rig.run(state="successor")
    committed = rig.events()
    zombie.send_signal(signal.SIGCONT)
    eventually(lambda: zombie.said().count("shard 0: active") > 1)
    zombie.terminate()
    assert zombie.wait(60) == 0
    assert rig.events() == committed
    assert_exact(rig)


def test_a_standby_takes_over_after_a_clean_stop(rig):
    rig.send(RECORDS[:700])
    active = rig.start(state="one")
    eventually(lambda: "active" in active.said())
    standby = rig.start(state="two")
    eventually(lambda: "standing by" in standby.said() and rig.lag() == 0)
    assert "handed over" not in active.said()
    active.terminate()
    assert active.wait(60) == 0
    rig.send(RECORDS[700:])
    eventually(lambda: rig.lag() == 0)
    assert_exact(rig)


@pytest.mark.parametrize("harm", ["deleted", "damaged"])
def test_recovery_from_kafka_alone_after_old_input_is_gone(rig, harm):
    rig.send(RECORDS[:700])
    rig.run()
    rig.admin.delete_records(rig.offsets(rig.topic))
    if harm == "deleted":
        shutil.rmtree(rig.folder / "state")
    else:
        copy = rig.folder / "state/shard-0.state"
        copy.write_bytes(copy.read_bytes()[:40] + b"?" + copy.read_bytes()[41:])
    rig.send(RECORDS[700:])
    assert "edges from Kafka" in rig.run()
    assert_exact(rig)


def test_the_state_follows_the_graphs_size_not_the_streams(rig):
    noise = [
        ("k", {"op": "add_node", "id": "x", "props": {"n": f"{n * 7919**40:x}"[:120]}}) for n in range(60_000)
    ]
    rig.send(RECORDS + noise)
    rig.run()
    state_topic = TopicPartition(f"{rig.group}.tsim-state", 0)
    assert rig.offsets(state_topic.topic, OffsetSpec.EARLIEST)[state_topic] > 0
    assert sum(len(record.value) for record in rig.read(state_topic.topic)) < 1.2 * (1 << 20)
    assert (rig.folder / "state/shard-0.state").stat().st_size < 1.2 * (1 << 20)
    rig.run(state="elsewhere")
    assert_exact(rig)


def test_a_gap_stops_the_service_unless_allowed(rig):
    rig.send(RECORDS[:700])
    rig.run()
    rig.send(RECORDS[700:900])
    rig.admin.delete_records(rig.offsets(rig.topic))
    rig.send(RECORDS[900:])
    assert "--allow-gaps" in rig.run(status=2)
    assert "going on from" in rig.run("--allow-gaps")
    assert_exact(rig, RECORDS[:700] + RECORDS[900:])


def test_an_input_topic_made_again_is_a_gap(rig):
    rig.send(RECORDS[:300])
    rig.run()
    rig.admin.delete_topics([rig.topic])
    rig.create(rig.topic, 3)
    rig.send(RECORDS[300:])
    assert "deleted and made again" in rig.run(status=2)
    rig.run("--allow-gaps")
    assert_exact(rig)


def test_a_transaction_that_the_broker_left_open_stops_the_service(rig):
    """The broker's fault cannot be had at will, so the worker is kept from ending a real transaction."""
    transactional_id = f"{rig.group}.tsim-state-0"
    rig.run()
    cluster, written = Cluster(rig.broker.servers, {}), sorted(rig.offsets(rig.output))
    producer = rig.producer(transactional_id=transactional_id)
    producer.init_transactions()
    assert (cluster.left_open(transactional_id, written), cluster.is_running(transactional_id)) == ([], False)
    producer.begin_transaction()
    producer.send(rig.output, b"{}", partition=1).get()
    assert (cluster.left_open(transactional_id, written), cluster.is_running(transactional_id)) == (
        written[1:],
        True,
    )
    assert "KAFKA-20734" in rig.run(fault="left-open", status=2)


def test_a_lost_state_topic_is_not_taken_for_a_fresh_start(rig):
    rig.send(RECORDS[:100])
    rig.run()
    rig.admin.delete_topics([f"{rig.group}.tsim-state"])
    assert "would repeat events" in rig.run(status=2)


def test_one_update_with_100_000_events(rig):
    fan = [("k", {"op": "add_edge", "src": "hub", "dst": n}) for n in range(99_999)]
    rig.send([*fan, ("k", {"op": "add_node", "id": "hub", "label": "H"})])
    rig.run(patterns=["MATCH (a:H)-->(b)"])
    events = rig.events()
    assert len(add_up(events)) == len(events) == 100_000
    assert {(event["update"], event["offset"]) for event in events} == {(100_000, 99_999)}


def test_two_workers_share_and_then_inherit_keyed_graphs(rig):
    tenants = {f"tenant {n}": churn(400, seed=n) for n in range(8)}

    def send(part):
        rig.send([(tenant, record) for tenant, records in tenants.items() for _, record in records[part]])

    workers = [rig.start("--graph-per-key", state=name) for name in ("one", "two")]
    eventually(lambda: all("active" in worker.said() for worker in workers))
    send(slice(200))
    eventually(lambda: rig.lag() == 0)
    workers[0].kill()
    send(slice(200, None))
    eventually(lambda: rig.lag() == 0)
    assert all(f"shard {n}: active" in workers[1].said() for n in range(3))
    assert add_up(rig.events()) == {
        pair for name, records in tenants.items() for pair in expected(records, graph=name)
    }
    assert "cannot change" in rig.run(status=2, state="three")


def test_a_short_soak(rig):
    counts = soak(rig, kills=4, seed=3)
    assert min(counts[name] for name in PATTERNS) > 50
