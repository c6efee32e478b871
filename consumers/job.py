"""What every command sets up from its arguments: the patterns, a matcher and the logs."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from tsim_stream import Matcher, PatternError

from .console import Console
from .feed import Step, feed
from .jsonl import Block
from .logs import read_logs
from .patterns import located, read_patterns


class Job:
    def __init__(
        self, args: Namespace, console: Console, *, edges: bool = False, witness: bool = False
    ) -> None:
        self._args = args
        self._console = console
        found = read_patterns(args.patterns)
        self.patterns = {name: pattern.text for name, pattern in found.items()}
        self.graph_options: dict[str, Any] = {"window": args.window, "undirected": args.undirected}
        try:
            self.matcher = Matcher(self.patterns, edges=edges, witness=witness, **self.graph_options)
        except PatternError as error:
            raise located(error, found) from None

    def blocks(self) -> Iterator[Block]:
        return read_logs(self._args.logs, self._console.warn)

    def run(self, batch: int) -> Iterator[Step]:
        for step in feed(self.matcher, self.blocks(), batch):
            yield step
            self._console.progress(self.matcher)

    def run_to_the_end(self) -> None:
        """For those who want only the final result: builds the graph first, then matches once, in bulk."""
        for name in self.patterns:
            self.matcher.remove_pattern(name)
        for _ in self.run(1):
            pass
        for name, text in self.patterns.items():
            self.matcher.add_pattern(name, text)
