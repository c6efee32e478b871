"""Kills each of three brokers in turn as records flow, and leaves it down until events have resumed.

python -m tests.kafka.failover
"""

import itertools
import json
import tempfile
import threading
import time
from contextlib import closing, suppress
from pathlib import Path

from kafka import KafkaAdminClient, KafkaConsumer
from kafka.errors import KafkaError

from tests.support.broker import three_brokers
from tests.support.rig import Rig, add_up, encoded, eventually

PATTERN = "MATCH (a)-->() RETURN a"


def failover(rig, env=None):
    """Returns, for each broker, what it coordinated and the seconds from new leaders to the first event of a
    record that was sent after that. Every record has an event, which must come once."""
    brokers, numbers, results = rig.broker, itertools.count(), []
    worker = rig.start(patterns=[PATTERN], env={"TSIM_KAFKA_SESSION_TIMEOUT_MS": "10000", **(env or {})})
    eventually(lambda: "active" in worker.said())
    sent = _flow(rig, brokers, numbers, worker)[0]
    for number, broker in enumerate(brokers):
        others = [other for other in brokers if other is not broker]
        with closing(_admin(others)) as admin:
            jobs = _coordinated(admin, rig, number)
            stop = threading.Event()
            producer = rig.producer()
            sending = threading.Thread(target=_send_until, args=[stop, producer, rig.topic])
            sending.start()
            time.sleep(1)
            broker.kill()
        eventually(lambda: not any(number in row for row in _leaders_and_replicas(rig, others)))  # noqa: B023
        elected = time.monotonic()
        stop.set()
        more, came = _flow(rig, others, numbers, worker)
        results.append((jobs, came - elected))
        sent |= more
        sending.join()
        broker.start()
        eventually(lambda: all(len(row) == 4 for row in _leaders_and_replicas(rig, brokers)))
    rig.admin = _admin(brokers)
    assert sent <= {pair[-1] for pair in add_up(rig.events())}, worker.said()
    return results


def _admin(brokers):
    return KafkaAdminClient(bootstrap_servers=[broker.servers for broker in brokers], request_timeout_ms=3000)


def _coordinated(admin, rig, number):
    topics = {
        "transactions": "__transaction_state",
        "the group": "__consumer_offsets",
        "the input": rig.topic,
    }
    topics |= {"the output": rig.output, "the state": f"{rig.group}.tsim-state"}
    return [
        job
        for job, topic in topics.items()
        if any(part["leader_id"] == number for part in admin.describe_topics([topic])[0]["partitions"])
    ]


def _leaders_and_replicas(rig, brokers):
    """For each partition, its leader and the replicas that are in step."""
    with suppress(KafkaError), closing(_admin(brokers)) as admin:
        return [
            [part["leader_id"], *part["isr_nodes"]]
            for topic in admin.describe_topics()
            for part in topic["partitions"]
        ]
    return [[0, 1, 2]]


def _send_until(stop, producer, topic):
    """So that a transaction is under way at the kill. One node comes and goes, whatever of this is lost."""
    for op in itertools.cycle(["add_edge", "remove_edge"]):
        if stop.wait(0.02):
            break
        for key in "abcdef":
            with suppress(KafkaError):
                producer.send(topic, encoded({"op": op, "src": key, "dst": "z"}), key.encode())
    with suppress(KafkaError):
        producer.close(timeout=30)


def _flow(rig, brokers, numbers, worker):
    """Sends a record to each partition, by clients that know of no other brokers, and waits for the
    events."""
    servers, nodes = [broker.servers for broker in brokers], [f"n{next(numbers)}" for _ in range(3)]
    for partition, node in enumerate(nodes):
        rig.send(
            [("k", {"op": "add_edge", "src": node, "dst": "z"})],
            partition=partition,
            bootstrap_servers=servers,
        )
    settings = {"isolation_level": "read_committed", "auto_offset_reset": "earliest"}
    with closing(KafkaConsumer(rig.output, bootstrap_servers=servers, **settings)) as reader:
        seen, deadline = set(), time.monotonic() + 90
        while not seen.issuperset(nodes):
            assert time.monotonic() < deadline, worker.said()
            seen |= {
                json.loads(record.value)["node"] for some in reader.poll(100).values() for record in some
            }
        return set(nodes), time.monotonic()


if __name__ == "__main__":
    with (
        three_brokers() as cluster,
        tempfile.TemporaryDirectory() as folder,
        closing(Rig(cluster, Path(folder))) as rig,
    ):
        for jobs, seconds in failover(rig):
            print(
                f"{seconds:.1f} s after new leaders, without the broker that led "
                f"{', '.join(jobs) or 'nothing'}"
            )
