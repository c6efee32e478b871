"""`tsim replay` and `tsim match`."""

from argparse import Namespace
from functools import partial

from tsim_stream import Event

from .console import Console, counted, json_lines
from .job import Job
from .outfile import OutFile


def replay(args: Namespace, console: Console) -> int:
    job = Job(args, console)
    write = partial(_write, job.output) if job.output else console.events
    count = 0
    if job.checkpoints:
        write(job.checkpoints.difference)
        job.checkpoints.save()
    elif job.output:
        job.output.cut(0)
    for step in job.run(args.batch):
        write(step.events)
        count += len(step.events)
        if job.checkpoints:
            job.checkpoints.record(step)
    if job.checkpoints:
        job.checkpoints.finish()
    job.finish(counted(count, "event"))
    return 0


def _write(output: OutFile, events: list[Event]) -> None:
    if events:
        output.write(json_lines(events))


def match(args: Namespace, console: Console) -> int:
    job = Job(args, console)
    job.run_to_the_end()
    pairs = [
        {"pattern": pattern, "role": role, "node": node}
        for pattern in job.patterns
        for role, nodes in job.matcher.matches(pattern).items()
        for node in sorted(nodes)
    ]
    console.table(pairs)
    job.finish(counted(len(pairs), "matching pair"))
    return 0
