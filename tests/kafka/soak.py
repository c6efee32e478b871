"""Kills the service at random as records flow, and now and then the broker and the state folder.

python -m tests.kafka.soak [KILLS [SEED]]
"""

import json
import random
import shutil
import sys
import tempfile
import time
from pathlib import Path

from kafka.errors import KafkaError

from tests.support.broker import Broker
from tests.support.rig import Rig, add_up, churn, eventually, expected

PER_ROUND = 3000


def soak(rig, kills, seed, say=lambda text: None):
    """After each kill the committed events must alternate, and add up to the reference's result for the
    committed input. Returns how many events there were."""
    rng = random.Random(seed)
    records = churn(PER_ROUND * kills, seed)
    producer, offsets = rig.producer(), []
    for kill in range(kills):
        worker = rig.start()
        if rng.random() < 0.85:  # otherwise it dies while it starts
            eventually(lambda worker=worker: "active" in worker.said())
        part = records[kill * PER_ROUND : (kill + 1) * PER_ROUND]
        fatal, futures = rng.randrange(PER_ROUND), []
        for at, (key, record) in enumerate(part):
            futures.append(producer.send(rig.topic, json.dumps(record).encode(), key.encode()))
            time.sleep(0.01 * (at % 50 == 0))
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
        offsets += [(future.get().topic_partition, future.get().offset) for future in futures]
        worker.wait()
        if kill % 4 == 1:
            shutil.rmtree(rig.folder / "state", ignore_errors=True)
        rig.producer(
            transactional_id=f"{rig.group}.tsim-state-0"
        ).init_transactions()  # ends its last transaction
        done = {
            p: found.offset for p, found in rig.admin.list_group_offsets({rig.group: None})[rig.group].items()
        }
        applied = [
            record for record, (p, offset) in zip(records, offsets, strict=False) if offset < done.get(p, 0)
        ]
        assert add_up(rig.events()) == expected(applied)
        say(f"kill {kill + 1}: exact at {len(applied):,} of {len(offsets):,} records")
    rig.run()
    events = rig.events()
    assert add_up(events) == expected(records)
    return len(events)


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
            count = soak(rig, given[0] or 50, given[1] or 1, lambda text: print(text, flush=True))
        finally:
            rig.close()
    print(f"{count:,} events, each once")
