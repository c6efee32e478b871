"""`tsim replay`."""

import gc
import os

from tsim_stream import ShardError

from ..errors import InputError
from ..outputs.console import Console, counted, json_lines
from ..running.job import Job
from ..settings import Run

_MAX_LOSSES = 3  # in a row, with no checkpoint between them


def replay(run: Run, console: Console) -> int:
    """After a lost shard it starts again from the stored state, as it would after a kill."""
    losses, stored = 0, None
    while True:
        try:
            return _replay(Job(run, console), run, console)
        except ShardError as error:
            if error.shard is None and not losses:
                raise
            if run.state_dir is None:
                raise InputError(f"{error}; with --state-dir, a replay recovers") from None
            from ..running.checkpoints import stored_note

            before, stored = stored, stored_note(run.state_dir)
            losses = losses + 1 if stored == before else 1
            if losses == _MAX_LOSSES or not all(map(os.path.isfile, [*run.inputs.nodes, *run.inputs.logs])):
                raise InputError(f"{error}; the same command goes on from {run.state_dir}") from None
            console.say(f"recovering after: {error}")
        gc.collect()  # frees the other shards, the files and the folder's lock


def _replay(job: Job, run: Run, console: Console) -> int:
    output, checkpoints, count = job.output, job.checkpoints, 0
    if output and checkpoints and checkpoints.is_resumed:
        output.write(json_lines(checkpoints.difference))
        checkpoints.save()
    for step in job.run(run.batch):
        if output is None:
            console.events(step.events)
        elif step.events or step.how != "load":  # a log on a pipe may yet be refused
            output.write(json_lines(step.events))
        count += len(step.events)
        if checkpoints:
            checkpoints.record(step)
    if output:
        output.write(b"")
    if checkpoints:
        checkpoints.finish()
    job.finish(counted(count, "event"))
    return 0
