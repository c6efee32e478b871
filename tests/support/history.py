"""Generated logs and graphs, of which `tests/fixtures` has what earlier versions made.

    python tests/support/history.py FOLDER

writes the fixtures with whatever tsim-stream is installed. A version's folder is never written again.
"""

import json
import math
import random
import subprocess
import sys
import tempfile
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

from tsim_stream import AddEdge, AddNode, Matcher, PatchEdge, RemoveEdge

PATTERN = "MATCH (a)-[p >= 2]->(b) WHERE p.amount > 30"
FORMS = ["csv", "jsonl"]
STOP = 200
"""The half-finished replays have read this many of their logs' records."""


def log(form, count=400):
    """Late times, repeated rows, empty cells, and removals that carry their add's fields."""
    rng, lines = random.Random(7), ["op,id,from,to,timestamp,amount,memo\n"] * (form == "csv")
    for n in range(count):
        op = "remove_edge" if n % 10 == 9 else "add_edge"
        id, src, dst = (
            rng.choice([None, f"tx-{n % 50:09}"]),
            f"account-{rng.randrange(9)}",
            f"n{rng.randrange(9)}",
        )
        when = datetime.fromtimestamp(1_767_225_600 + 2 * n - rng.choice([0, 0, 31]), UTC)
        ts = f"{when:%Y-%m-%dT%H:%M:%SZ}"
        props = {"amount": rng.choice([10, 40.5]), "memo": rng.choice([None, "rent"])}
        record = {"op": op, "id": id, "src": src, "dst": dst, "ts": ts}
        cells = ["" if cell is None else str(cell) for cell in (*record.values(), *props.values())]
        lines.append((",".join(cells) if form == "csv" else json.dumps(record | {"props": props})) + "\n")
    return "".join(lines)


def replay(folder, form, count):
    """With its state in the folder. Returns the events so far."""
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, f"log.{form}").write_text(log(form, count))
        flags = ["-p", PATTERN, "--window", "90s", "--state-dir", folder, "-o", folder / "events.jsonl"]
        command = [sys.executable, "-m", "tsim_consumers", "replay", "-q", *flags, f"{scratch}/log.{form}"]
        subprocess.run(command, check=True)
    (folder / "lock").unlink()
    return (folder / "events.jsonl").read_bytes()


def matcher(with_nans):
    made = Matcher({"p": PATTERN.replace("->", "-")}, window=50, undirected=True, edges=True)
    made.apply_each(
        [
            AddNode("a", ["A", "B"], {"since": date(2020, 1, 2)}),
            AddEdge("b", "a", "T", {"amount": Decimal("31.5"), "tags": ["x"]}, ("t", 1), "B", ts=10.5),
            AddEdge("a", 7, props={"amount": 40, "memo": None}, ts=20),
            AddEdge("a", 7, props={"amount": 40}, ts=30),
            AddEdge("a", 7),
            *(AddEdge(float("nan"), "a", props={"amount": math.inf}, ts=40) for _ in range(3 * with_nans)),
        ]
    )
    return made


def suspended():
    """It has reported a ring of seven, and then ran out of budget in a bipartite graph."""
    made = Matcher({"odd": "MATCH EXACT (a)-[*$size]->(a)"}, params={"size": 7}, budget=500)
    made.apply_each(AddEdge(("r", n), ("r", (n + 1) % 7)) for n in range(7))
    made.apply_each(AddEdge(n, m) for n in range(10) for m in range(10) if (n + m) % 2)
    return made


def go_on(restored):
    events = restored.apply_each(
        [PatchEdge(("t", 1), dst="c"), RemoveEdge(7, "a", ts=65), AddEdge(1, 2, ts=95)]
    )
    return sorted(map(repr, events))


if __name__ == "__main__":
    target = Path(sys.argv[1])
    for form in FORMS:
        (target / form).mkdir(parents=True)
        replay(target / form, form, STOP)
        with tempfile.TemporaryDirectory() as whole:
            (target / form / "all-events.jsonl").write_bytes(replay(Path(whole), form, 400))
    saved = matcher(with_nans=target.name == "v1")
    with open(target / "matcher.bin", "wb") as file:
        saved.save(file)
    sizes = [saved.stats.nodes, saved.stats.edges]
    (target / "matcher.json").write_text(json.dumps({"sizes": sizes, "then": go_on(saved)}, indent=1) + "\n")
    if target.name != "v1":
        from tsim_stream import ShardedMatcher

        suspended().save(target / "suspended.bin")
        with ShardedMatcher.restore(target / "matcher.bin", shards=3) as sharded:
            sharded.save(target / "sharded.bin")
