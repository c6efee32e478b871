"""`tsim demo`."""

from argparse import Namespace
from importlib.resources import files

from .arguments import parse_arguments
from .console import Console
from .replay import replay

_EXAMPLES = [
    ("headhunter.tsim", "headhunter.jsonl"),
    ("professor.tsim", "professor.jsonl"),
    ("mule.tsim", "payments.jsonl.gz"),
]


def demo(args: Namespace, console: Console) -> int:
    folder = files(f"{__package__}.replay_data")
    for pattern, log in _EXAMPLES:
        console.note(f"replay -p {pattern} {log}\n\n{(folder / pattern).read_text('utf-8')}")
        replay(
            parse_arguments(["replay", "-p", str(folder / pattern), str(folder / log)]), Console(args.quiet)
        )
    return 0
