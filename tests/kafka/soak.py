"""Kills the service at random as records flow, and now and then the broker and the state folder.

python -m tests.kafka.soak [KILLS [SEED]]
"""

import json
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from kafka.errors import KafkaError

from tests.support.broker import Broker
from tests.support.rig import PATTERN, Rig, add_up, as_update, churn, eventually
from tsim_stream.reference import Reference

PER_ROUND = 1000
PATTERNS = {
    "pattern": PATTERN,
    "pattern2": "MATCH (a)-[p]->() WITH a, sum(p.amount) AS sent WHERE sent > 9.05 RETURN a",
    "pattern3": "MATCH (a)-[p]->() WHERE p.ts < now() - 500 RETURN a",
    "pattern4": "MATCH EXACT (a:A)-->(b)-->(c)-->(a)",
}


def payments(count, seed):
    """Each edge has an id, so that a later add replaces it."""
    return [
        (
            key,
            record | {"id": key, "ts": n, "props": {"amount": n % 70 / 10}}
            if record["op"] == "add_edge"
            else record,
        )
        for n, (key, record) in enumerate(churn(count, seed))
    ]


def soak(rig, kills, seed, say=lambda text: None):
    """After each kill the committed events must alternate, and add up to the reference's result for the
    committed input. Returns how many events each pattern had."""
    rng, reference = random.Random(seed), Reference(PATTERNS)
    records = payments(PER_ROUND * kills, seed)
    producer, unapplied = rig.producer(), []

    def check():
        done = {
            p: found.offset for p, found in rig.admin.list_group_offsets({rig.group: None})[rig.group].items()
        }
        for record, sent in unapplied:
            if sent.offset < done.get(sent.topic_partition, 0):
                reference.apply(as_update(record))
        unapplied[:] = [pair for pair in unapplied if pair[1].offset >= done.get(pair[1].topic_partition, 0)]
        results = {name: reference.result(name)[0] for name in PATTERNS}
        wanted = {
            (None, name, role, node) for name, own in results.items() for role in own for node in own[role]
        }
        events = rig.events()
        assert add_up(events) == wanted
        return Counter(event["pattern"] for event in events)

    for kill in range(kills):
        worker = rig.start("--idle-after", 50, patterns=PATTERNS.values())
        if rng.random() < 0.85:  # otherwise it dies while it starts
            eventually(lambda worker=worker: "active" in worker.said())
        part = records[kill * PER_ROUND : (kill + 1) * PER_ROUND]
        fatal, futures = rng.randrange(PER_ROUND), []
        for at, (key, record) in enumerate(part):
            futures.append(producer.send(rig.topic, json.dumps(record).encode(), key.encode()))
            time.sleep(0.01 * (at % 15 == 0))
            if at == fatal and kill % 10 == 2:  # the worker must ride this out, and is killed later
                producer.flush()
                rig.broker.kill()
                rig.broker.start()
                eventually(lambda: answers(rig))
                time.sleep(2)
            if at == fatal:
                assert worker.poll() is None, worker.said()
                worker.kill()
        producer.flush()
        unapplied += [(record, future.get()) for (_, record), future in zip(part, futures, strict=True)]
        worker.wait()
        if kill % 4 == 1:
            shutil.rmtree(rig.folder / "state", ignore_errors=True)
        rig.producer(
            transactional_id=f"{rig.group}.tsim-state-0"
        ).init_transactions()  # ends its last transaction
        check()
        say(f"kill {kill + 1}: exact, with {len(unapplied):,} records yet to be committed")
    rig.run(patterns=PATTERNS.values())
    counts = check()
    assert not unapplied
    return counts


def answers(rig):
    try:
        return rig.lag() >= 0
    except KafkaError:
        return False


if __name__ == "__main__":
    given = [*map(int, sys.argv[1:]), None, None]
    with Broker() as broker, tempfile.TemporaryDirectory() as folder:
        rig = Rig(broker, Path(folder))
        try:
            counts = soak(rig, given[0] or 200, given[1] or 1, lambda text: print(text, flush=True))
        finally:
            rig.close()
    print(f"{counts.total():,} events, each once: {dict(counts)}")
