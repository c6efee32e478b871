"""`tsim replay` and `tsim match`."""

from argparse import Namespace

from .console import Console
from .job import Job


def replay(args: Namespace, console: Console) -> int:
    job = Job(args, console, lean=True)
    write = job.output.write if job.output else console.write
    count = 0
    if job.checkpoints:
        console.results(job.checkpoints.difference, write)
        job.checkpoints.save()
    for step in job.run(args.batch):
        console.results(step.events, write)
        count += len(step.events)
        if job.checkpoints:
            job.checkpoints.record(step)
    if job.checkpoints:
        job.checkpoints.finish()
    job.finish(f"{count:,} events")
    return 0


def match(args: Namespace, console: Console) -> int:
    job = Job(args, console, lean=True)
    job.run_to_the_end()
    pairs = [
        {"pattern": pattern, "role": role, "node": node}
        for pattern in job.patterns
        for role, nodes in job.matcher.matches(pattern).items()
        for node in sorted(nodes)
    ]
    console.results(pairs)
    job.finish(f"{len(pairs):,} pairs match")
    return 0
