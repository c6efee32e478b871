"""What every command sets up from its arguments: the patterns, the inputs and a matcher."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from tsim_stream import Matcher, PatternError

from .console import Console
from .errors import InputError
from .feed import Feed, Step
from .inputs.items import Bad, Block
from .inputs.logs import Log
from .inputs.options import Options
from .inputs.sources import STDIN
from .patterns import located, read_patterns
from .rejects import Rejects


class Job:
    def __init__(
        self, args: Namespace, console: Console, *, edges: bool = False, witness: bool = False
    ) -> None:
        self._console = console
        self._begun: list[Log] = []
        found = read_patterns(args.patterns, args.encoding, console.warn)
        self.patterns = {name: pattern.source for name, pattern in found.items()}
        options = Options.of(args, console.warn, "\n".join(pattern.text for pattern in found.values()))
        paths = [*args.nodes, *args.logs]
        if paths.count(STDIN) > 1:
            raise InputError("standard input can be read only once")
        self.logs = [Log(path, options, of_nodes=at < len(args.nodes)) for at, path in enumerate(paths)]
        self.graph_options: dict[str, Any] = {
            "window": args.window,
            "undirected": args.undirected or self._undirected(),
        }
        try:
            self.matcher = Matcher(
                self.patterns, max_jump=args.max_jump, edges=edges, witness=witness, **self.graph_options
            )
        except PatternError as error:
            raise located(error, found) from None
        inputs = [*paths, *(pattern.origin for pattern in found.values())]
        self._rejects = Rejects(args.on_error == "skip", args.rejects, inputs, console.warn)

    def run(self, batch: int) -> Iterator[Step]:
        feed = Feed(self.matcher, self._rejects, batch)
        for step in self._steps(feed):
            yield step
            self._warn(ended=False)
            self._console.progress(self.matcher)

    def run_to_the_end(self) -> None:
        """For those who want only the final result: builds the graph first, then matches once, in bulk."""
        for name in self.patterns:
            self.matcher.remove_pattern(name)
        for _ in self.run(1):
            pass
        for name, source in self.patterns.items():
            self.matcher.add_pattern(name, source)

    def finish(self, outcome: str) -> None:
        self._describe_inputs()
        self._warn(ended=True)
        self._rejects.report()
        self._console.summary(self.matcher, outcome)

    def _undirected(self) -> bool:
        """An undirected graph file makes it so, if it comes first. A pipe is not waited for."""
        for log in self.logs[: sum(log.of_nodes for log in self.logs) + 1]:
            if log.is_file:
                log.open()
        return any(log.graph is not None and not log.graph.is_directed() for log in self.logs)

    def _steps(self, feed: Feed) -> Iterator[Step]:
        try:
            for log in self.logs:
                log.open()
                if (
                    log.graph is not None
                    and not log.graph.is_directed()
                    and not self.graph_options["undirected"]
                ):
                    raise InputError(f"{log.source.name}: the graph is undirected; give --undirected")
                starting = log.of_nodes or log.graph is not None
                yield from (feed.load if starting else feed.updates)(self._read(log))
        except InputError:
            yield from feed.flush()
            self._describe_inputs()
            raise
        yield from feed.flush()

    def _read(self, log: Log) -> Iterator[Block | Bad]:
        self._begun.append(log)
        empty = True
        for item in log.read():
            empty = empty and isinstance(item, Block) and not item.updates
            yield item
        if empty:
            self._console.warn(f"{log.source.name} has no records")

    def _describe_inputs(self) -> None:
        for log in self._begun:
            self._console.note(log.understanding())

    def _warn(self, ended: bool) -> None:
        for warning in self.matcher.warnings(ended=ended):
            self._console.warn(warning)
