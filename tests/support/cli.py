"""Runs `tsim` as a user would."""

import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
TSIM = [sys.executable, "-m", "tsim_consumers"]


def tsim(*args, stdin=b"", status=0, env=None):
    """Returns the records on standard output, and standard error."""
    done = subprocess.run(
        [*TSIM, *map(str, args)],
        input=stdin,
        capture_output=True,
        timeout=300,
        env={**os.environ, **(env or {})},
    )
    errors = done.stderr.decode()
    assert "Traceback" not in errors
    assert done.returncode == status, errors
    return [json.loads(line) for line in done.stdout.splitlines()], errors


def jsonl(*records):
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def edge(src, dst, **more):
    return {"op": "add_edge", "src": src, "dst": dst, **more}
