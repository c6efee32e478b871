"""`tsim demo`."""

from argparse import Namespace
from importlib.resources import files

from .arguments import parse_arguments
from .console import Console
from .job import Job
from .outfile import OutFile
from .replay import replay

_EXAMPLES = [
    ("headhunter.tsim", "headhunter.jsonl"),
    ("professor.tsim", "professor.jsonl"),
    ("mule.tsim", "payments.jsonl.gz"),
]


def demo(args: Namespace, console: Console) -> int:
    folder = files(f"{__package__}.replay_data")
    output = None if args.output is None else OutFile("--output", args.output, [])
    runs = [
        parse_arguments(["replay", "-p", str(folder / pattern), str(folder / log)])
        for pattern, log in _EXAMPLES
    ]
    for (pattern, log), run in zip(_EXAMPLES, runs, strict=True):
        console.note(f"replay -p {pattern} {log}\n\n{(folder / pattern).read_text('utf-8')}", None)
        replay(run, Console(quiet=True, json=args.json))
        console.note("")
    if output is not None:
        from .report.command import sections_of
        from .report.page import page

        jobs = [Job(run, Console(quiet=True)) for run in reversed(runs)]
        output.replace(page([section for job in jobs for section in sections_of(job)]))
        console.note(f"open {args.output} in a browser to see these matches", "bold")
    return 0
