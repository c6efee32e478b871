"""Measures `tsim kafka` on a broker of its own. Run it from the checkout's root:

    python -m benchmarks.kafka_service LOG PATTERN

LOG is uncompressed JSON Lines. Worker, broker and this script share the machine.
"""

import argparse
import csv
import itertools
import json
import random
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from kafka import KafkaConsumer

from tests.support.broker import Broker
from tests.support.rig import Rig, eventually

BARE_LOOP = """
import sys, kafka
consumer = kafka.KafkaConsumer(
    sys.argv[2], bootstrap_servers=sys.argv[1], auto_offset_reset="earliest",
    isolation_level="read_committed", max_poll_records=5000, metrics_enabled=False,
    max_partition_fetch_bytes=4 << 20, fetch_max_wait_ms=50)
left = int(sys.argv[3])
while left:
    left -= sum(map(len, consumer.poll(100).values()))
"""
ROUNDS = 3


def seconds_to_idle(rig: Any, pattern: str, flags: list[str]) -> float:
    """A whole process, in a group that has read nothing yet."""
    rig.group += "x"
    start = time.perf_counter()
    rig.run(*flags, state=rig.group, patterns=[pattern])
    return time.perf_counter() - start


def throughput(rig: Any, lines: list[bytes], pattern: str, flags: list[str]) -> None:
    """The bare loop has the service's fetch settings. Records are keyed by node or edge."""
    records = zip(map(json.loads, lines), lines, strict=True)
    rig.send([(str(own.get("id") or (own["src"], own["dst"])), line) for own, line in records])
    bare, ours = [], []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-c", BARE_LOOP, rig.broker.servers, rig.topic, str(len(lines))], check=True
        )
        bare.append(len(lines) / (time.perf_counter() - start))
        ours.append(len(lines) / seconds_to_idle(rig, pattern, flags))
    rate, bare_rate = statistics.median(ours), statistics.median(bare)
    print(f"throughput: {rate:,.0f} records/s, bare poll loop {bare_rate:,.0f}, ratio {rate / bare_rate:.2f}")


def latency(rig: Any, rate: int = 1000, seconds: int = 20) -> None:
    """From sending a record until a read_committed reader has its event. One record in ten has one."""
    worker = rig.start(patterns=["MATCH (a:A)-->()"])
    eventually(lambda: "active" in worker.said())
    reader = KafkaConsumer(
        rig.output,
        bootstrap_servers=rig.broker.servers,
        auto_offset_reset="earliest",
        isolation_level="read_committed",
    )
    reader.poll(2000)  # so that it has found its partitions
    producer, sent, waited = rig.producer(), {}, list[float]()

    def send() -> None:
        start = time.perf_counter()
        for n in range(rate * seconds):
            time.sleep(max(start + n / rate - time.perf_counter(), 0))
            record = {"op": "add_edge", "src": str(n), "dst": "sink", "src_label": "B" if n % 10 else "A"}
            sent[str(n)] = time.perf_counter()
            producer.send(rig.topic, json.dumps(record).encode(), str(n).encode())

    threading.Thread(target=send).start()
    while len(waited) < rate * seconds // 10:
        for records in reader.poll(100).values():
            waited += [time.perf_counter() - sent[json.loads(record.value)["node"]] for record in records]
    cuts = statistics.quantiles(waited, n=100)
    p50, p99, worst = (f"{taken * 1e3:.0f} ms" for taken in (cuts[49], cuts[98], max(waited)))
    print(f"latency at {rate:,} records/s: p50 {p50}, p99 {p99}, max {worst}")


def random_graph(nodes: int, edges: int) -> list[bytes]:
    rng = random.Random(1)
    lines = [f'{{"op":"add_node","id":"n{n}","label":"{rng.choice("ABCD")}"}}' for n in range(nodes)]
    pairs = rng.sample(range(nodes * nodes), edges)
    lines += [f'{{"op":"add_edge","src":"n{pair // nodes}","dst":"n{pair % nodes}"}}' for pair in pairs]
    return [line.encode() for line in lines]


def recovery(rig: Any, pattern: str) -> None:
    rig.send([("graph", line) for line in random_graph(250_000, 1_000_000)])
    rig.run(patterns=[pattern])
    for _ in range(2):
        print("recovery:", *re.findall(r"active, (.*)", rig.run(patterns=[pattern])))
        shutil.rmtree(rig.folder / "state")


def scale_out(rig: Any, pattern: str) -> None:
    """The input is one transaction, committed once the workers have shared out the shards."""
    lines, taken = random_graph(10_000, 60_000), []
    for count in (1, 2):
        rig.group += "x"
        rig.topic += "x"
        rig.create(rig.topic, 4)
        producer = rig.producer(transactional_id=rig.topic, transaction_timeout_ms=600_000)
        producer.init_transactions()
        producer.begin_transaction()
        for line, tenant in itertools.product(lines, range(16)):
            producer.send(rig.topic, line, b"%d" % tenant, partition=tenant % 4)
        producer.flush()
        workers = [
            rig.start("--graph-per-key", state=f"{count}.{n}", patterns=[pattern]) for n in range(count)
        ]
        eventually(lambda running=workers: all("active" in worker.said() for worker in running))
        time.sleep(3)
        start = time.perf_counter()
        producer.commit_transaction()
        eventually(lambda: rig.lag() <= 4)
        taken.append(time.perf_counter() - start)
        for worker in workers:
            worker.terminate()
    one, two = taken
    print(f"16 keyed graphs: one worker {one:.1f} s, two {two:.1f} s, speed-up {one / two:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("log", type=Path)
    parser.add_argument("pattern", type=Path)
    parser.add_argument("--nodes", type=Path, help="a CSV of id and label, which is sent first")
    parser.add_argument("--window")
    parser.add_argument("--only", choices=["throughput", "latency", "recovery", "scale-out"])
    args = parser.parse_args()
    pattern = str(args.pattern.resolve())
    rows = csv.DictReader(args.nodes.read_text().splitlines() if args.nodes else [])
    lines = [
        json.dumps({"op": "add_node", **row}).encode() for row in rows
    ] + args.log.read_bytes().splitlines()
    measures: dict[str, Any] = {
        "throughput": lambda rig: throughput(
            rig, lines, pattern, ["--window", args.window] * bool(args.window)
        ),
        "latency": latency,
        "recovery": lambda rig: recovery(rig, pattern),
        "scale-out": lambda rig: scale_out(rig, pattern),
    }
    with Broker() as broker:
        for name in [args.only] if args.only else measures:
            with tempfile.TemporaryDirectory() as folder:
                rig = Rig(broker, Path(folder))
                try:
                    measures[name](rig)
                finally:
                    rig.close()
                    sys.stdout.flush()


if __name__ == "__main__":
    main()
