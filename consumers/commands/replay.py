"""`tsim replay`."""

from ..outputs.console import Console, counted, json_lines
from ..running.job import Job
from ..settings import Run


def replay(run: Run, console: Console) -> int:
    job = Job(run, console)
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
