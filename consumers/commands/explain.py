"""`tsim explain`."""

import os

from tsim_stream import TsimError

from ..errors import InputError
from ..outputs.console import Console, json_lines
from ..running.job import Job
from ..settings import Explain


def explain(asked: Explain, console: Console) -> int:
    job = Job(asked.run, console)
    node = os.fsencode(asked.node).decode(errors="replace")
    patterns = _having_the_role(job, asked)
    job.run_to_the_end()
    for pattern in patterns:
        explanation = job.matcher.explain(pattern, asked.role, node, depth=asked.depth)
        if asked.json:
            console.write(json_lines([explanation]))
        else:
            heading = f"{pattern}: " if len(job.patterns) > 1 else ""
            console.explanation(heading, explanation)
    job.finish("explained as of the last")
    return 0


def _having_the_role(job: Job, asked: Explain) -> list[str]:
    """Asks while the graph is empty, so that a slip does not wait for the log to end."""
    patterns, refusals = [], []
    for pattern in job.patterns:
        try:
            job.matcher.explain(pattern, asked.role, "", depth=asked.depth)
            patterns.append(pattern)
        except TsimError as error:
            refusals.append(str(error))
    if not patterns:
        raise InputError("; ".join(dict.fromkeys(refusals)))
    return patterns
