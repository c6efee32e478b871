"""Topics, workers and readers around a broker, for the tests, the soak and the benchmark."""

import json
import os
import random
import subprocess
import sys
import time
import uuid
from collections import Counter

from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, OffsetSpec, TopicPartition, errors
from kafka.admin import NewTopic

from tsim_stream import AddEdge, AddNode, RemoveEdge
from tsim_stream.reference import Reference

from .cli import ROOT, TSIM

PATTERN = "MATCH (a:A)-[>= 2]->(b:B)-->(c:C)-->(a)"
QUICK = {"TSIM_KAFKA_SESSION_TIMEOUT_MS": "2000"}


def eventually(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return found


def encoded(value):
    text = json.dumps(value) if isinstance(value, dict) else value
    return text.encode() if isinstance(text, str) else text


def churn(count, seed=1, nodes=24):
    """(key, record) pairs. Each edge has its own key, so any interleaving ends in the same graph."""
    rng = random.Random(seed)
    records = [(f"n{n}", {"op": "add_node", "id": f"n{n}", "label": "ABC"[n % 3]}) for n in range(nodes)]
    while len(records) < count:
        src = rng.randrange(nodes)
        dst = (src + 1 + 3 * rng.randrange(nodes // 3)) % nodes
        op = "add_edge" if rng.random() < 0.3 else "remove_edge"
        records.append((f"{src}>{dst}", {"op": op, "src": f"n{src}", "dst": f"n{dst}"}))
    return records


def as_update(record):
    fields = dict(record)
    return {"add_node": AddNode, "add_edge": AddEdge, "remove_edge": RemoveEdge}[fields.pop("op")](**fields)


def expected(records, pattern=PATTERN, name="pattern", graph=None):
    reference = Reference({name: pattern})
    for _, record in records:
        reference.apply(as_update(record))
    return {(graph, name, role, node) for role, nodes in reference.result(name)[0].items() for node in nodes}


def add_up(events):
    """What the events leave matched. They must alternate for each pair."""
    present = set()
    for event in events:
        pair = (event.get("graph"), event["pattern"], event["role"], event["node"])
        assert (event["change"] == "added") != (pair in present), f"lost or repeated before {event}"
        present ^= {pair}
    once = Counter(
        (event.get("graph"), event["pattern"], event["role"], event["node"], event["update"])
        for event in events
        if "offset" in event
    )
    assert max(once.values(), default=1) == 1
    return present


class Rig:
    """One input topic, one output topic and one group."""

    def __init__(self, broker, folder, partitions=3, **configs):
        self.broker, self.folder = broker, folder
        self.group = f"g{uuid.uuid4().hex[:8]}"
        self.topic, self.output = f"{self.group}-in", f"{self.group}-out"
        self.admin = KafkaAdminClient(bootstrap_servers=broker.servers.split(","))
        self.create(self.topic, partitions, **configs)
        self.create(self.output, 2)
        self.workers = []

    def close(self):
        for worker in self.workers:
            worker.kill()
            worker.wait()
        self.admin.close()

    def create(self, topic, partitions, **configs):
        self.admin.create_topics(
            [NewTopic(topic, partitions, self.broker.size, topic_configs=configs)], wait_for_metadata=True
        )

    def producer(self, **settings):
        usual = {"bootstrap_servers": self.broker.servers.split(","), "linger_ms": 5, "batch_size": 1 << 16}
        return KafkaProducer(**usual | settings)

    def send(self, records, topic=None, partition=None, **settings):
        """A record is a dict, bytes, or None for a tombstone. So is a key, or text."""
        producer = self.producer(**settings)
        futures = [
            producer.send(topic or self.topic, encoded(record), encoded(key), partition=partition)
            for key, record in records
        ]
        producer.flush()
        assert all(future.succeeded() for future in futures)
        producer.close()

    def arguments(self, *flags, state="state", patterns=(PATTERN,)):
        return [
            *["kafka", *(part for pattern in patterns for part in ("-p", str(pattern)))],
            *[
                "--bootstrap-servers",
                self.broker.servers,
                "--topic",
                self.topic,
                "--output-topic",
                self.output,
            ],
            *["--group", self.group, "--state-dir", str(self.folder / state), *map(str, flags)],
        ]

    def start(self, *flags, fault=None, env=None, **choices):
        """A worker, whose `said()` is its standard error so far. `fault` is as faulty.py takes it."""
        command = [sys.executable, "-m", "tests.support.faulty", fault] if fault else TSIM
        log = self.folder / f"worker-{len(self.workers)}.log"
        with log.open("wb") as errors:
            environment = {**os.environ, **QUICK, **(env or {})}
            worker = subprocess.Popen(
                [*command, *self.arguments(*flags, **choices)], stderr=errors, env=environment, cwd=ROOT
            )
        worker.said = log.read_text
        self.workers.append(worker)
        return worker

    def run(self, *flags, status=0, **choices):
        """Runs a worker until it is idle, and returns what it said."""
        worker = self.start("--until-idle", *flags, **choices)
        assert worker.wait(240) == status, worker.said()
        assert "Traceback" not in worker.said(), worker.said()
        return worker.said()

    def offsets(self, topic, spec=OffsetSpec.LATEST):
        count = len(self.admin.describe_topics([topic])[0]["partitions"])
        found = self.admin.list_partition_offsets({TopicPartition(topic, n): spec for n in range(count)})
        return {partition: answer.offset for partition, answer in found.items()}

    def lag(self):
        try:
            committed = self.admin.list_group_offsets({self.group: None})[self.group]
        except (errors.CoordinatorNotAvailableError, errors.CoordinatorLoadInProgressError):  # a new broker
            committed = {}
        return sum(
            end - (committed[p].offset if p in committed else 0)
            for p, end in self.offsets(self.topic).items()
        )

    def read(self, topic):
        """The committed records, by partition and then in order."""
        consumer = KafkaConsumer(
            bootstrap_servers=self.broker.servers.split(","),
            isolation_level="read_committed",
            auto_offset_reset="earliest",
            max_poll_records=20_000,
            fetch_max_wait_ms=20,
        )
        partitions = sorted(self.offsets(topic))
        consumer.assign(partitions)
        ends, records = consumer.end_offsets(partitions), []
        while any(consumer.position(partition) < end for partition, end in ends.items()):
            records += [record for batch in consumer.poll(50).values() for record in batch]
        consumer.close()
        return sorted(records, key=lambda record: (record.partition, record.offset))

    def events(self):
        """Waits for the markers of the last commit, which trail it."""

        def settled():
            stable = self.admin.list_partition_offsets(
                dict.fromkeys(ends, OffsetSpec.LATEST), "read_committed"
            )
            return all(stable[partition].offset >= end for partition, end in ends.items())

        ends = self.offsets(self.output)
        eventually(settled)
        return [json.loads(record.value) for record in self.read(self.output)]
