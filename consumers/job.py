"""What every command sets up from its arguments: the patterns, a matcher and the logs."""

from argparse import Namespace
from collections.abc import Iterator

from tsim_stream import Matcher, PatternError

from .console import Console
from .feed import Step, feed
from .logs import read_logs
from .patterns import located, read_patterns


class Job:
    def __init__(self, args: Namespace, console: Console, *, edges: bool) -> None:
        self._args = args
        self._console = console
        found = read_patterns(args.patterns)
        self.patterns = {name: pattern.text for name, pattern in found.items()}
        try:
            self.matcher = Matcher(self.patterns, edges=edges)
        except PatternError as error:
            raise located(error, found) from None

    def run(self, batch: int) -> Iterator[Step]:
        for step in feed(self.matcher, read_logs(self._args.logs, self._console.warn), batch):
            yield step
            self._console.progress(self.matcher)
