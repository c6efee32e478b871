"""What every command sets up from its arguments: the patterns, the inputs and a matcher."""

from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .console import Console
from .errors import InputError
from .feed import Feed, Step
from .inputs.items import Bad, Block
from .inputs.logs import Log
from .inputs.options import Options
from .inputs.sources import STDIN
from .outfile import OutFile
from .patterns import Wanted, read_patterns
from .rejects import Rejects

if TYPE_CHECKING:
    from .checkpoints import Checkpoints


class Job:
    def __init__(self, args: Namespace, console: Console) -> None:
        self._console = console
        self._begun: list[Log] = []
        found = read_patterns(args.patterns, args.encoding, console.warn)
        texts = "\n".join(pattern.text for pattern in found.values())
        options = Options.of(args, console.warn, texts)
        paths = [*args.nodes, *args.logs]
        if paths.count(STDIN) > 1:
            raise InputError("standard input can be read only once")
        self.logs = [
            Log(path, options, of_nodes=at < len(args.nodes), follow=args.follow and at == len(paths) - 1)
            for at, path in enumerate(paths)
        ]
        self.wanted = Wanted(found, args, args.undirected or self._undirected())
        self.patterns = self.wanted.patterns
        self.graph_options = {name: self.wanted.options[name] for name in ("window", "undirected")}
        self.matcher = self.wanted.matcher()
        inputs = [*paths, *(pattern.origin for pattern in found.values())]
        self.output = None if args.output is None else OutFile("--output", args.output, inputs)
        inputs += filter(None, [args.output])
        self._rejects = Rejects(args.on_error == "skip", args.rejects, inputs, console.warn)
        self.checkpoints = self._start(args.state_dir)

    def _start(self, state_dir: str | None) -> "Checkpoints | None":
        if state_dir is None:
            self._rejects.cut(0, 0)
            return None
        if self.output is None:
            raise InputError(
                "--state-dir needs --output FILE: what was written to a pipe cannot be taken back"
            )
        from .checkpoints import Checkpoints

        checkpoints = Checkpoints(state_dir, self.wanted, self.matcher, self.output, self._rejects)
        self.matcher = checkpoints.matcher
        return checkpoints

    def run(self, batch: int) -> Iterator[Step]:
        feed = Feed(self.matcher, self._rejects, batch)
        for step in self._steps(feed):
            yield step
            for warning in self.matcher.warnings(ended=False):
                self._console.warn(warning)
            self._console.progress(self.matcher)

    def run_to_the_end(self) -> None:
        """For those who want only the final result: builds the graph first, then matches once, in bulk."""
        for name in self.patterns:
            self.matcher.remove_pattern(name)
        for _ in self.run(1):
            pass
        for name, source in self.patterns.items():
            self.matcher.add_pattern(name, source)

    def warnings(self) -> list[str]:
        """Once the input has ended."""
        return self.matcher.warnings() + self._rejects.warnings()

    def finish(self, outcome: str) -> None:
        self._describe_inputs()
        for warning in self.warnings():
            self._console.warn(warning)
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
                if not log.of_nodes and log.graph is None:
                    items = self._read(log)
                    yield from feed.updates(self.checkpoints.unseen(items) if self.checkpoints else items)
                    continue
                yield from feed.flush()
                if not (self.checkpoints and self.checkpoints.passes_load()):
                    yield from feed.load(self._read(log))
        except InputError:
            yield from (step._replace(cut_short=True) for step in feed.flush())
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
