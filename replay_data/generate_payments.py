"""Writes payments.jsonl.gz: generated payments among made-up people and accounts.

Account names give the truth away. Each `mule-N` fits mule.tsim for a while. Each `near-N` sends all
its money to one offshore exchange, which dual simulation would count as both ways out. Each
`regular-N` is paid many times, but by only two people. No `acct-N` ever wires money offshore.
"""

import gzip
import json
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SEED = 7
START = 1_767_225_600  # 2026-01-01
DAY = 86_400
DAYS = 60
KEPT_FOR = 7 * DAY  # then the log removes the payment
PLANTED = 8
BACKGROUND = 24_500

Payment = tuple[int, str, str, str]  # time, type, src, dst

PEOPLE = [f"person-{n}" for n in range(2000)]
ACCOUNTS = [f"acct-{n}" for n in range(1000)]
EXCHANGES = [f"exchange-{n}" for n in range(10)]
OFFSHORE = [f"offshore-{n}" for n in range(10)]
OFFSHORE_EXCHANGES = [f"offshore-exchange-{n}" for n in range(3)]


def background(rng: random.Random) -> Iterator[Payment]:
    for _ in range(BACKGROUND):
        ts = START + rng.randrange(DAYS * DAY)
        kind = rng.random()
        if kind < 0.75:
            yield ts, "PAID", rng.choice(PEOPLE), rng.choice(ACCOUNTS)
        elif kind < 0.9:
            yield ts, rng.choice(["PAID", "WIRED"]), rng.choice(ACCOUNTS), rng.choice(ACCOUNTS)
        else:
            yield ts, "PAID", rng.choice(ACCOUNTS), rng.choice(EXCHANGES + OFFSHORE)


def planted(account: str, rng: random.Random) -> Iterator[Payment]:
    kind = account.partition("-")[0]
    start = START + rng.randrange((DAYS - 4) * DAY)
    payers = rng.sample(PEOPLE, 2) * 3 if kind == "regular" else rng.sample(PEOPLE, rng.randint(3, 5))
    exits = (
        [rng.choice(OFFSHORE_EXCHANGES)] * 2
        if kind == "near"
        else [rng.choice(EXCHANGES), rng.choice(OFFSHORE)]
    )
    for payer in payers:
        yield start + rng.randrange(2 * DAY), "PAID", payer, account
    for way, receiver in zip(["PAID", "WIRED"], exits, strict=True):
        yield start + 2 * DAY + rng.randrange(DAY), way, account, receiver


def updates() -> Iterator[dict[str, Any]]:
    rng = random.Random(SEED)
    special = [f"{kind}-{n}" for kind in ("mule", "near", "regular") for n in range(PLANTED)]
    for nodes, labels in [
        (PEOPLE, ["Person"]),
        (ACCOUNTS + special, ["Account"]),
        (EXCHANGES, ["Exchange"]),
        (OFFSHORE, ["Offshore"]),
        (OFFSHORE_EXCHANGES, ["Exchange", "Offshore"]),
    ]:
        for node in nodes:
            yield {"op": "add_node", "id": node, "labels": labels}
    payments = sorted([*background(rng), *(payment for name in special for payment in planted(name, rng))])
    log: list[dict[str, Any]] = []
    for number, (ts, way, src, dst) in enumerate(payments):
        props = {"amount": round(rng.lognormvariate(5, 1.2))}
        edge = {"id": f"t{number}", "src": src, "dst": dst, "type": way, "ts": ts, "props": props}
        log.append({"op": "add_edge", **edge})
        if ts + KEPT_FOR < START + DAYS * DAY:
            log.append({"op": "remove_edge", "id": edge["id"], "ts": ts + KEPT_FOR})
    yield from sorted(log, key=lambda update: update["ts"])


def text() -> bytes:
    return "".join(json.dumps(update, separators=(",", ":")) + "\n" for update in updates()).encode()


if __name__ == "__main__":
    Path(__file__).with_name("payments.jsonl.gz").write_bytes(gzip.compress(text(), mtime=0))
