"""`tsim demo`."""

from importlib.resources import files

from ..outputs.console import Console
from ..outputs.outfile import OutFile
from ..running.job import Job
from ..settings import Demo, Inputs, Matching, Reading, Run
from .replay import replay

_EXAMPLES = [
    ("headhunter.tsim", "headhunter.jsonl"),
    ("professor.tsim", "professor.jsonl"),
    ("mule.tsim", "payments.jsonl.gz"),
    ("ring.tsim", "transfers.csv"),
]


def demo(asked: Demo, console: Console) -> int:
    folder = files("tsim_consumers.replay_data")
    output = None if asked.output is None else OutFile("--output", asked.output, [])
    runs = [
        Run(
            matching=Matching(patterns=[str(folder / pattern)]),
            inputs=Inputs(logs=[str(folder / log)], reading=Reading()),
        )
        for pattern, log in _EXAMPLES
    ]
    for (pattern, log), run in zip(_EXAMPLES, runs, strict=True):
        console.note(f"replay -p {pattern} {log}\n\n{(folder / pattern).read_text('utf-8')}", None)
        replay(run, Console(quiet=True, json=asked.json))
        console.note("")
    if output is not None:
        from ..outputs.report.page import page
        from .report import sections_of

        jobs = [Job(run, Console(quiet=True)) for run in reversed(runs)]
        output.replace(page([section for job in jobs for section in sections_of(job)]))
        console.note(f"open {asked.output} in a browser to see these matches", "bold")
    return 0
