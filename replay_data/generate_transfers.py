"""Writes transfers.csv: generated transfers among made-up accounts, with rings and decoys among them.

Account names give the truth away. Money that `ring-N` sends comes back to it, in order and nearly whole. That
of `shuffled-N` goes round too, but in no order of time; that of `leaky-N` loses half on the way; and that of
`long-N` takes nine steps. Among the `acct-N` it never comes back.
"""

import random
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

SEED = 3
START = 1_767_225_600  # 2026-01-01
HOUR = 3_600
HOURS = 14 * 24
PLANTED = 3
BACKGROUND = 1_500
ACCOUNTS = 400

Transfer = tuple[int, str, str, int]  # time, src, dst, amount


def background(rng: random.Random) -> Iterator[Transfer]:
    for _ in range(BACKGROUND):
        src, dst = sorted(rng.sample(range(ACCOUNTS), 2))
        yield (
            START + rng.randrange(HOURS * HOUR),
            f"acct-{src}",
            f"acct-{dst}",
            round(rng.lognormvariate(6, 1.2)),
        )


def planted(kind: str, number: int, rng: random.Random) -> Iterator[Transfer]:
    size, first = 9 if kind == "long" else 3 + number, f"{kind}-{number}"
    accounts = [first, *(f"{first}{letter}" for letter in "abcdefgh"[: size - 1]), first]
    start, amount = START + rng.randrange((HOURS - 100) * HOUR), rng.randrange(5_000, 20_000)
    times = sorted((start + rng.randrange(96 * HOUR) for _ in range(size)), reverse=kind == "shuffled")
    for step, ts in enumerate(times):
        yield ts, accounts[step], accounts[step + 1], amount
        yield (
            ts + rng.randrange(HOUR),
            accounts[step],
            f"acct-{rng.randrange(ACCOUNTS)}",
            rng.randrange(50, 500),
        )
        amount = amount // 2 if kind == "leaky" and step == 1 else amount * rng.randrange(93, 100) // 100


def text() -> str:
    rng = random.Random(SEED)
    transfers = list(background(rng))
    for kind in ("ring", "shuffled", "leaky", "long"):
        transfers += [transfer for number in range(PLANTED) for transfer in planted(kind, number, rng)]
    rows = [
        f"{datetime.fromtimestamp(ts, UTC):%Y-%m-%dT%H:%M:%SZ},{src},{dst},{amount}\n"
        for ts, src, dst, amount in sorted(transfers)
    ]
    return "".join(["time,from,to,amount\n", *rows])


if __name__ == "__main__":
    Path(__file__).with_name("transfers.csv").write_text(text())
