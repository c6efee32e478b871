"""`tsim explain`."""

import os
from argparse import Namespace

from tsim_stream import TsimError

from .console import Console, json_lines
from .errors import InputError
from .job import Job


def explain(args: Namespace, console: Console) -> int:
    job = Job(args, console)
    node = os.fsencode(args.node).decode(errors="replace")
    patterns = _having_the_role(job, args)
    job.run_to_the_end()
    for pattern in patterns:
        explanation = job.matcher.explain(pattern, args.role, node, depth=args.depth)
        if args.json:
            console.write(json_lines([explanation]))
        else:
            heading = f"{pattern}: " if len(job.patterns) > 1 else ""
            console.explanation(heading, explanation)
    job.finish("explained as of the last")
    return 0


def _having_the_role(job: Job, args: Namespace) -> list[str]:
    """Asks while the graph is empty, so that a slip does not wait for the log to end."""
    patterns, refusals = [], []
    for pattern in job.patterns:
        try:
            job.matcher.explain(pattern, args.role, "", depth=args.depth)
            patterns.append(pattern)
        except TsimError as error:
            refusals.append(str(error))
    if not patterns:
        raise InputError("; ".join(dict.fromkeys(refusals)))
    return patterns
