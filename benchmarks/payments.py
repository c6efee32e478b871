"""The main log's edges as generated payments: UUIDs, an id, an ISO time, an amount and two words."""

import csv
import random
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import Any
from uuid import UUID

import msgspec
from arro3 import io
from arro3.core import DataType, Field, Schema

from .workloads import LABELS, Pair, Workloads

LARGE = "MATCH TRIPLE (a:A)-[p]->(b:B)-->(c:C)-->(a) WHERE p.amount > 50"
ALL_PROPERTIES = f"{LARGE} AND p.currency <> 'GBP' AND p.channel <> 'app'"
QUESTIONS = {
    "through": "MATCH (a)<-[i]-() WITH a, sum(i.amount) AS got "
    "MATCH (a)-[o]->() WITH a, got, sum(o.amount) AS sent "
    "WHERE got > 5000 AND 0.9 * got <= sent <= got RETURN a",
    "near": "MATCH (:A)-[p*1..3 WHERE p.amount > 500]->(x:D) RETURN x",
    "reached": "MATCH (:A)-[p* WHERE p.amount > 500]->(x) RETURN x",
}
SEARCHES = {
    "ring3": "MATCH EXACT (a)-[*2..3]->(a)",
    "ring5": "MATCH EXACT (a)-[*2..5]->(a)",
    "ordered": "MATCH EXACT (a)-[p*2..10 WHERE p.ts > prev(p).ts]->(a)",
    "scatter": "MATCH EXACT (s)-[>= 2]->(m)-->(d) RETURN s",
}
TIMED = {
    "pass_on": "MATCH EXACT ()-[i:PAID]->(account)-[o:PAID]->() "
    "WHERE i.ts < o.ts <= i.ts + 2h AND 0.9 * i.amount <= o.amount <= i.amount RETURN account",
    "rounds": "MATCH EXACT (account)-[p:PAID*3..6 WHERE p.ts > prev(p).ts]->(account)",
    "gather": "MATCH EXACT (source)-[i:PAID >= 3]->(between)-[o:PAID]->(sink) WHERE i.ts < o.ts "
    "RETURN source, sink",
}

_COLUMNS = ["id", "from", "to", "type", "timestamp", "amount", "currency", "channel"]
_START = datetime(2026, 1, 1, tzinfo=UTC).timestamp()
_MAPPING = """\
[[node]]
source = "nodes"
id = "account/{id}"
label = "{label}"

[[edge]]
source = "nested"
id = "transfer/{event_id}"
src = "account/{data.payer}"
dst = "account/{data.payee}"
type = "PAID"
ts = "{created_at}"
when = { kind = "payment" }
props = { amount = "{data.amount}", currency = "{data.currency}", channel = "{data.channel}" }
"""


def files(logs: Workloads) -> Path:
    """A folder with the accounts, and the payments in each form."""
    folder = logs.folder / f"{logs.social().stem}-payments"
    if not (folder / "nested.toml").exists():
        folder.mkdir(exist_ok=True)
        _write(folder, *logs.pairs())
        (folder / "nested.toml").write_text(_MAPPING)
    return folder


def as_numbers(logs: Workloads, count: int) -> dict[str, list[int]]:
    """The ids, ends and times of the first payments."""
    with open(files(logs) / "payments.csv") as table:
        rows = list(islice(csv.DictReader(table), count))
    numbers: dict[str, int] = {}
    return {
        "id": list(range(len(rows))),
        "src": [numbers.setdefault(row["from"], len(numbers)) for row in rows],
        "dst": [numbers.setdefault(row["to"], len(numbers)) for row in rows],
        "ts": [int(datetime.fromisoformat(row["timestamp"]).timestamp()) for row in rows],
    }


def _write(folder: Path, node_count: int, pairs: list[Pair]) -> None:
    rng = random.Random(1)
    rng.shuffle(pairs)
    accounts = [str(UUID(int=rng.getrandbits(128))) for _ in range(node_count)]
    labelled = [f"{account},{rng.choice(LABELS)}\n" for account in accounts]
    (folder / "nodes.csv").write_text("".join(["id,label\n", *labelled]))
    with (
        open(folder / "payments.csv", "w") as table,
        open(folder / "payments.jsonl", "wb") as updates,
        open(folder / "nested.jsonl", "wb") as nested,
    ):
        rows = csv.writer(table, lineterminator="\n")
        rows.writerow(_COLUMNS)
        for id, src, dst, ts, props in _payments(pairs, accounts, rng):
            rows.writerow([id, src, dst, "PAID", ts, *props.values()])
            update = {
                "op": "add_edge",
                "id": id,
                "src": src,
                "dst": dst,
                "type": "PAID",
                "ts": ts,
                "props": props,
            }
            event = {
                "event_id": id,
                "kind": "payment",
                "created_at": ts,
                "data": {"payer": src, "payee": dst, **props},
            }
            updates.write(msgspec.json.encode(update) + b"\n")
            nested.write(msgspec.json.encode(event) + b"\n")
    kinds = {"timestamp": DataType.timestamp("ms"), "amount": DataType.float64()}
    schema = Schema([Field(name, kinds.get(name, DataType.string())) for name in _COLUMNS])
    typed = io.read_csv(str(folder / "payments.csv"), schema, has_header=True)
    io.write_parquet(typed, str(folder / "payments.parquet"), compression="snappy")


def _payments(
    pairs: list[Pair], accounts: list[str], rng: random.Random
) -> Iterator[tuple[str, str, str, str, dict[str, Any]]]:
    """One every two seconds. A tenth of them are up to ten minutes late."""
    for number, (src, dst) in enumerate(pairs):
        delay = rng.randrange(600) if rng.random() < 0.1 else 0
        when = datetime.fromtimestamp(_START + 2 * number - delay, UTC).isoformat().replace("+00:00", "Z")
        props = {
            "amount": round(rng.lognormvariate(5, 1.5), 2),
            "currency": rng.choice(("EUR", "USD", "GBP")),
            "channel": rng.choice(("card", "wire", "app")),
        }
        yield f"tx-{number:09}", accounts[src], accounts[dst], when, props
