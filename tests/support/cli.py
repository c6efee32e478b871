"""Runs `tsim` as a user would."""

import io
import json
import os
import subprocess
import sys
from collections import namedtuple
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from unittest.mock import patch

from msgspec.structs import replace

from tsim_consumers.cli import main
from tsim_consumers.commands.arguments import parse_arguments
from tsim_consumers.items import Bad
from tsim_consumers.running.logs import logs_of, survey

Reading = namedtuple("Reading", "items warnings understanding")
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


def shown_by(command, folder, stdin=b"", **env):
    """What a command that succeeds writes to a real pseudo-terminal."""
    ours, theirs = os.openpty()
    env = {**os.environ, "TERM": "xterm", "NO_COLOR": "", **env}
    streams = {"stdin": subprocess.PIPE, "stdout": theirs, "stderr": theirs}
    with subprocess.Popen(command, env=env, cwd=folder, **streams) as process:
        os.close(theirs)
        process.stdin.write(stdin)
        process.stdin.close()
        shown = b""
        with suppress(OSError):  # how Linux says that the other side has closed
            while chunk := os.read(ours, 1 << 16):
                shown += chunk
    os.close(ours)
    assert process.returncode == 0, shown
    return shown.decode().replace("\r\n", "\n")


def read(folder, content, *flags, name="log", nodes=False):
    """Reads one input in this process. The items are its updates and bad records."""
    path = Path(folder, name)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    warnings = []
    inputs = parse_arguments(["replay", "-p", "", *map(str, flags), str(path)]).settings.inputs
    reading = replace(inputs.reading, warn=warnings.append, pattern_text="MATCH ()-[e]->() WHERE e.amount")
    [log] = logs_of(replace(inputs, reading=reading, **({"nodes": inputs.logs, "logs": []} if nodes else {})))
    survey([log])
    items = [found for item in log.read() for found in ([item] if isinstance(item, Bad) else item.run)]
    return Reading(items, warnings, log.understanding())


def jsonl(*records):
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def edge(src, dst, **more):
    return {"op": "add_edge", "src": src, "dst": dst, **more}


def run(folder, files, *args, status=0):
    """As `tsim`, but in this process, and in a folder that is given these files."""
    for name, content in files.items():
        Path(folder, name).write_bytes(content if isinstance(content, bytes) else content.encode())
    out, said = io.TextIOWrapper(io.BytesIO(), "utf-8"), io.StringIO()
    with (
        chdir(folder),
        redirect_stdout(out),
        redirect_stderr(said),
        patch("gc.freeze"),
        patch("gc.set_threshold"),
    ):
        returned = main(list(map(str, args)))
    assert returned == status, said.getvalue()
    text = out.buffer.getvalue().decode()
    return [json.loads(line) for line in text.splitlines()] if text[:1] in "{" else text, said.getvalue()
