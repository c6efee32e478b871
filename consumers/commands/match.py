"""`tsim match`."""

from ..outputs.console import Console, counted
from ..running.job import Job
from ..settings import Run


def match(run: Run, console: Console) -> int:
    job = Job(run, console)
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
