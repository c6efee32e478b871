"""Times `tsim replay`, as a whole process with its events written, against a bare json.loads loop.

python benchmarks/replay_ratio.py LOG PATTERN...
"""

import argparse
import sys
from pathlib import Path

from timing import TSIM, median_seconds

JSON_LOOP = "import json, sys\nfor line in open(sys.argv[1]): json.loads(line)"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("log", help="JSON Lines, uncompressed")
    parser.add_argument("patterns", nargs="+", metavar="pattern", help="a .tsim file")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    commands = {"json.loads loop": [sys.executable, "-c", JSON_LOOP, args.log]}
    commands |= {Path(path).stem: [*TSIM, "replay", "-q", "-p", path, args.log] for path in args.patterns}
    seconds = median_seconds(commands, args.rounds)
    for name, taken in seconds.items():
        print(f"{name:<16} {taken:6.2f} s   ratio {taken / seconds['json.loads loop']:.2f}")


if __name__ == "__main__":
    main()
