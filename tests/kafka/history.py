"""A group's state topic, of which `tests/fixtures` has what each version stored.

    python -m tests.kafka.history FOLDER TSIM

writes it with that `tsim` command.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.inputs.test_change_feeds import change
from tests.support.broker import Broker
from tests.support.rig import Rig

TOPIC, PATTERNS = "old.public.pay", ["MATCH (a)-[>= 2]->() RETURN a"]


def payment(op, number, src, dst):
    """The table's key is not called id. A delete has the whole row, as the first release needed."""
    row = {"number": number, "src": src, "dst": dst}
    return {"number": number}, change(op, "pay", *((row, None) if op == "d" else (None, row)))


if __name__ == "__main__":
    with Broker() as broker, tempfile.TemporaryDirectory() as folder:
        rig = Rig(broker, Path(folder))
        rig.topic = TOPIC
        rig.create(TOPIC, 1)
        for some in ([(1, "a", "x"), (2, "a", "y")], [(3, "b", "x")]):  # a snapshot, and a journal
            rig.send([payment("c", *row) for row in some])
            subprocess.run([sys.argv[2], *rig.arguments("--until-idle", patterns=PATTERNS)], check=True)
        stored = b"".join(record.value for record in rig.read(f"{rig.group}.tsim-state"))
        Path(sys.argv[1], "state-topic.bin").write_bytes(stored)
