"""`tsim match`."""

from ..outputs.console import Console, counted
from ..running.job import Job
from ..settings import Run


def match(run: Run, console: Console) -> int:
    job = Job(run, console)
    pairs = [
        {"pattern": event.pattern, "role": event.role, "node": event.node}
        | ({"values": event.values} if event.values else {})
        for event in job.run_to_the_end()
        if event.role
    ]
    console.table(pairs)
    job.finish(counted(len(pairs), "matching pair"))
    return 0
