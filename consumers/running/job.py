"""What every command that matches sets up: the patterns, the inputs and a matcher."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from msgspec.structs import replace

from tsim_stream import Event

from ..errors import InputError
from ..formats.common.reader import RecordReader
from ..items import Bad, Updates
from ..outputs.console import Console
from ..outputs.outfile import OutFile
from ..settings import Run
from .clashes import Clashes
from .feed import Feed, Step
from .logs import Log, logs_of, survey, turns
from .merge import merged
from .patterns import Wanted, read_patterns
from .rejects import Rejects

if TYPE_CHECKING:
    from .checkpoints import Checkpoints

_SMALL_BATCH, _LARGE_BATCH = 1000, 50_000


class Job:
    def __init__(self, run: Run, console: Console) -> None:
        self._console, self._inputs = console, run.inputs
        self._begun: list[Log] = []
        inputs = run.inputs
        found = read_patterns(run.matching.patterns, inputs.reading.encoding, console.warn)
        texts = "\n".join(pattern.text for pattern in found.values())
        reading = replace(
            inputs.reading, warn=console.warn, pattern_text=texts, as_format_1=_is_of_format_1(run)
        )
        self.logs = logs_of(replace(inputs, reading=reading))
        self.wanted = Wanted(found, run.matching, run.matching.undirected or self._undirected())
        self.patterns = self.wanted.patterns
        self.graph_options = {name: self.wanted.options[name] for name in ("window", "undirected")}
        self.matcher = self.wanted.matcher()
        read = [
            *inputs.nodes,
            *inputs.logs,
            *(pattern.origin for pattern in found.values()),
            *filter(None, [inputs.map]),
        ]
        self.output = None if run.output is None else OutFile("--output", run.output, read)
        read += filter(None, [run.output])
        self._rejects = Rejects(inputs.on_error == "skip", inputs.rejects, read, console.warn)
        self._clashes = Clashes(inputs.map is not None, console.warn)
        survey(self.logs)
        self.checkpoints = None if run.state_dir is None else self._resume(run.state_dir)

    def run(self, batch: int) -> Iterator[Step]:
        if self.wanted.sharding and batch < _SMALL_BATCH:
            self._console.warn(
                f"shards are slow at --batch {batch}, since each batch takes about ten exchanges among them; "
                f"try --batch {_LARGE_BATCH}"
            )
        feed = Feed(self.matcher, self._rejects, batch, self.wanted.options["max_jump"])
        for step in self._steps(feed):
            self._rejects.begin()
            yield step
            for warning in self.matcher.warnings(ended=False):
                self._console.warn(warning)
            self._console.progress(self.matcher)
        self._rejects.begin()

    def run_to_the_end(self) -> list[Event]:
        """For those who want only the final result: builds the graph first, then matches once, in bulk."""
        for name in self.patterns:
            self.matcher.remove_pattern(name)
        for _ in self.run(_LARGE_BATCH if self.wanted.sharding else 1):
            pass
        return self.wanted.add_to(self.matcher)

    def warnings(self) -> list[str]:
        """Once the input has ended."""
        return self.matcher.warnings() + self._rejects.warnings()

    def finish(self, outcome: str) -> None:
        self._describe_inputs()
        for warning in self.warnings():
            self._console.warn(warning)
        self._console.summary(self.matcher, outcome)
        self.refuse_suspended()

    def refuse_suspended(self) -> None:
        for name, update in self.matcher.suspended.items():
            raise InputError(
                f"pattern {name!r} ran out of budget at update {update}, so its results are incomplete"
            )

    def _resume(self, state_dir: str) -> "Checkpoints":
        from .checkpoints import Checkpoints

        if self.output is None:
            raise InputError(
                "--state-dir needs --output FILE: what was written to a pipe cannot be taken back"
            )
        checkpoints = Checkpoints(state_dir, self.wanted, self.matcher, self.output, self._rejects)
        self.matcher = checkpoints.matcher
        return checkpoints

    def _undirected(self) -> bool:
        """A file that says so makes it so, if it comes first. A pipe is not waited for."""
        first = [log for log in self.logs[: len(self._inputs.nodes) + 1] if log.source.is_file]
        for log in first:
            log.open()
        return any(log.reader is not None and log.reader.undirected for log in first)

    def _steps(self, feed: Feed) -> Iterator[Step]:
        try:
            for logs in turns(self.logs, self._inputs.merge):
                for log in logs:
                    if log.reader and log.reader.undirected and not self.graph_options["undirected"]:
                        raise InputError(f"{log.source.name}: the graph is undirected; give --undirected")
                if not logs[0].is_starting_graph:
                    items = merged(list(map(self._read, logs)))
                    yield from feed.updates(self.checkpoints.unseen(items) if self.checkpoints else items)
                    continue
                yield from feed.flush()
                if not (self.checkpoints and self.checkpoints.passes_load()):
                    yield from feed.load(self._read(logs[0]))
        except InputError:
            yield from (step._replace(cut_short=True) for step in feed.flush())
            self._describe_inputs()
            raise
        yield from feed.flush()

    def _read(self, log: Log) -> Iterator[Updates | Bad]:
        self._begun.append(log)
        alike = len(self._inputs.nodes if log.of_nodes else self._inputs.logs)
        if isinstance(log.reader, RecordReader) and (alike > 1):
            return self._clashes.watching(log.source.name, log.read())
        return log.read()

    def _describe_inputs(self) -> None:
        for log in self._begun:
            self._console.note(log.understanding())


def _is_of_format_1(run: Run) -> bool:
    if run.state_dir is None:
        return False
    from .checkpoints import stored_note

    note = stored_note(run.state_dir)
    return note is not None and note.began_in_format_1
