"""What a format must do, and what is done for one whose records have fields."""

from collections.abc import Iterator
from itertools import chain
from typing import ClassVar, NamedTuple

from ...errors import InputError
from ...items import Bad, RecordError, Records, Updates
from ...mapping import usual
from ...mapping.file import Mapping
from ...mapping.fit import Sample
from ...mapping.mapper import Mapper
from ...mapping.rules import Rule
from ...settings import Reading
from ...sources.source import Source

# The ranks: formats are asked in this order whether a source is theirs.
BINARY = 0  # by `source.magic`; the others may look at `source.head`
DECLARED = 1  # the text says what it is
JSON = 2
JSON_ROWS = 3
HEADED_TABLE = 4  # a table whose header has a meaning of its own
ANYTHING = 5


class Input(NamedTuple):
    source: Source
    reading: Reading
    mapping: Mapping
    names: list[str]
    """By which a mapping may know it."""
    origin: str
    """Tells it from the other inputs."""
    of_nodes: bool = False


class Reader:
    names: ClassVar[tuple[str, ...]] = ()
    """For --format."""
    rank: ClassVar[int] = DECLARED
    title: ClassVar[str] = ""
    """Of a table that describes itself."""
    is_change_feed: ClassVar[bool] = False
    is_starting_graph: ClassVar[bool] = False

    @classmethod
    def sees(cls, given: Input) -> bool:
        raise NotImplementedError

    def __init__(self, given: Input) -> None:
        """Reads as far as the first record, and raises InputError if the source cannot be read at all."""
        self.given = given
        self.undirected = False

    def read(self) -> Iterator[Updates | Bad]:
        raise NotImplementedError

    def notes(self) -> list[str]:
        """How it was understood. The first is the format's name."""
        raise NotImplementedError

    def samples(self) -> list[Sample]:
        """What the mapping's rules are held against."""
        raise self.refusal(
            f"{self.notes()[0]} has no fields for the rules of a mapping; read it without --map"
        )

    def refusal(self, cause: object) -> InputError:
        return InputError(f"{self.given.source.name}: {cause}")


class RecordReader(Reader):
    """A format whose records have fields. It gives `records`, and rules make the updates."""

    separator: str | None = None
    """If the cells are mere text."""
    has_header = True
    """The first records have all the fields that any has."""

    def __init__(self, given: Input) -> None:
        super().__init__(given)
        self._items = self.records()
        self._ahead: list[Records | Bad] = []
        self._first = self._first_records()
        self._mapper: Mapper | None = None
        if self._first is not None:
            try:
                rules = (
                    given.mapping.rules_for(given.names) if given.mapping.rules else self._usual(self._first)
                )
            except RecordError as error:
                raise self.refusal(error) from None
            self._mapper = Mapper(rules, given.reading, given.origin, self.separator)

    def records(self) -> Iterator[Records | Bad]:
        raise NotImplementedError

    def usual_rules(self, first: Records) -> list[Rule]:
        """For a source that no mapping file speaks of."""
        names, reading = list(first.columns), self.given.reading
        return [
            usual.node_rule(names, reading, False) if self.given.of_nodes else usual.edge_rule(names, reading)
        ]

    def read(self) -> Iterator[Updates | Bad]:
        ahead, self._ahead = self._ahead, []
        for item in chain(ahead, self._items):
            if isinstance(item, Bad):
                yield item
            elif len(item) and self._mapper is not None:
                self.prepare(item, self._mapper)
                yield from self._mapper.read(item)
        for warning in self._mapper.warnings() if self._mapper else ():
            self.given.reading.warn(f"{self.given.source.name}: {warning}")

    def has_later(self, field: str) -> bool:
        """Without a header: whether a field that the first records lack is known to come."""
        return False

    def prepare(self, records: Records, mapper: Mapper) -> None:
        """Is shown each block of records before the rules are."""

    def mapping_notes(self) -> list[str]:
        return self._mapper.notes() if self._mapper else []

    def samples(self) -> list[Sample]:
        source, rules = self.given.source, self.given.mapping.rules_for(self.given.names)
        if not rules:
            raise self.refusal(self.given.mapping.unnamed(min(self.given.names, key=len)))
        if self._first is None:
            return []
        return [Sample(source.name, rules, self._first, None if self.has_header else self.has_later)]

    def _first_records(self) -> Records | None:
        for item in self._items:
            self._ahead.append(item)
            if isinstance(item, Records):
                return item
        return None

    def _usual(self, first: Records) -> list[Rule]:
        rules, reading = self.usual_rules(first), self.given.reading
        if self.has_header and not self.given.of_nodes:
            for name in set(reading.text or ()) - first.columns.keys():
                reading.warn(f"--text {name}: the edges have no such column")
        if reading.window is not None and reading.ts is None and not reading.as_format_1:
            return [
                rule if rule.kind == "node" or "ts" in rule.parts else self._timed(rule, first)
                for rule in rules
            ]
        return rules

    def _timed(self, rule: Rule, first: Records) -> Rule:
        """A window on the one log means nothing without a time. So its one plain time is taken."""
        source, reading = self.given.source, self.given.reading
        found = usual.time_fields(first, reading)
        if len(found) == 1 and reading.is_only_log:
            reading.warn(
                f"{source.name}: the window goes by {found[0]!r}; give --ts to choose, or --ts '' for none"
            )
            return usual.with_time(rule, found[0], first)
        if found:
            reading.warn(f"{source.name}: its edges have no time, and never expire; is it --ts {found[0]}?")
        return rule


def blank_out(records: Records, marks: list[str]) -> None:
    """Takes these spellings for missing values."""
    for name, column in records.columns.items():
        if any(mark in column for mark in marks):
            records.columns[name] = [None if cell in marks else cell for cell in column]


def null_marks(reading: Reading, data: bytes | None = None) -> list[str]:
    """Those that can occur in the data."""
    marks = ["\\N"] * (not reading.as_format_1) + (reading.null or [])
    return [mark for mark in marks if data is None or (mark[:1].encode() in data and mark.encode() in data)]
