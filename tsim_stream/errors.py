"""The errors that blame the caller's input. Any other exception is a fault of ours."""

from .events import Event


class TsimError(ValueError):
    """Input was refused."""


class UpdateError(TsimError):
    """An update was refused, and changed nothing.

    `index` is its 0-based place among the updates that were given together. `events` are those of
    the updates that `Matcher.apply_each` applied before it.
    """

    def __init__(self, cause: str, index: int | None = None) -> None:
        super().__init__(cause if index is None else f"item {index + 1}: {cause}")
        self.cause = cause
        self.index = index
        self.events: list[Event] = []


class StateError(TsimError):
    """Stored state is damaged or of a later version, or a matcher holds something that cannot be stored."""


class ShardError(TsimError):
    """A worker was lost or cannot be reached. The call had no events, and the matcher cannot be used.

    `shard` is the number of the one that was lost, or None if the cluster could not be had at all.
    """

    def __init__(self, cause: str, shard: int | None = None) -> None:
        super().__init__(cause)
        self.shard = shard


class PatternError(TsimError):
    """A pattern was refused. `line` and `column` count from 1, and are None for a networkx pattern."""

    def __init__(
        self, cause: str, line: int | None = None, column: int | None = None, pattern: str | None = None
    ) -> None:
        place = [] if pattern is None else [f"pattern {pattern!r}"]
        if line is not None:
            place.append(f"line {line}, column {column}")
        super().__init__(f"{', '.join(place)}: {cause}" if place else cause)
        self.cause = cause
        self.line = line
        self.column = column
        self.pattern = pattern
