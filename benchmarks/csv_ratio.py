"""Times `tsim replay` on a CSV against the same updates as JSON Lines.

    python benchmarks/csv_ratio.py LOG PATTERN

The log's node records, which must all come first, become a --nodes table.
"""

import argparse
import csv
import gzip
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from timing import TSIM, median_seconds


def write_table(path: Path, rows: list[dict[str, Any]]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)


def convert(log: str, folder: Path) -> None:
    nodes, edges = [], []
    with (
        gzip.open(log) if log.endswith(".gz") else open(log, "rb") as lines,
        open(folder / "log.jsonl", "wb") as plain,
    ):
        for line in lines:
            plain.write(line)
            record = json.loads(line)
            record |= record.pop("props", {})
            if record["op"] == "add_node":
                nodes.append(
                    {"id": record["id"], "labels": "|".join(record.get("labels") or [record["label"]])}
                )
            else:
                edges.append(record)
    write_table(folder / "nodes.csv", nodes)
    write_table(folder / "edges.csv", edges)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("log")
    parser.add_argument("pattern")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        convert(args.log, Path(folder))
        replay = [*TSIM, "replay", "-q", "-p", args.pattern]
        commands = {
            "JSON Lines": [*replay, f"{folder}/log.jsonl"],
            "CSV": [*replay, "--nodes", f"{folder}/nodes.csv", f"{folder}/edges.csv"],
        }
        if len({subprocess.check_output(command).count(b"\n") for command in commands.values()}) > 1:
            sys.exit("the two forms give different numbers of events")
        seconds = median_seconds(commands, rounds=5)
    for name, taken in seconds.items():
        print(f"{name:<11} {taken:6.2f} s   ratio {taken / seconds['JSON Lines']:.2f}")


if __name__ == "__main__":
    main()
