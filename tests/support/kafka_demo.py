"""Starts a broker, publishes the example payments, matches them, and prints the committed events."""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from .broker import Broker
from .cli import ROOT, TSIM
from .rig import Rig
from .servers import require_tools


def tsim(*arguments):
    print(f"$ tsim {shlex.join(arguments)}", file=sys.stderr, flush=True)
    subprocess.run([*TSIM, *arguments], cwd=ROOT, check=True)


def demo(rig):
    tsim(
        "publish",
        "--bootstrap-servers",
        rig.broker.servers,
        "--topic",
        rig.topic,
        "replay_data/payments.jsonl.gz",
    )
    tsim(*rig.arguments("--until-idle", patterns=["replay_data/mule.tsim"]))
    return sorted(rig.events(), key=lambda event: event["update"])


if __name__ == "__main__":
    require_tools()
    print("Starting a broker of its own.", file=sys.stderr, flush=True)
    with Broker() as broker, tempfile.TemporaryDirectory() as folder:
        for event in demo(Rig(broker, Path(folder))):
            print(json.dumps(event, separators=(",", ":")))
