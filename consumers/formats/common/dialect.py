"""JSON records that are updates already, in some spelling: a line of a file, or a Kafka message's value."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from tsim_stream import Update
from tsim_stream.tables.block import NOTHING, Block, compact, fewest, listed
from tsim_stream.tables.records import columns_of_like_dicts

from ...items import Bad, Lines, Places, RecordError, Updates
from ...mapping.file import Mapping
from ...settings import Reading
from .connect import without_schema
from .json_text import bad_line, first_records, json_lines, parse, pieces
from .reader import JSON, Input, Reader


def mapping(value: object, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise RecordError(f"{what} must be a JSON object, not {value!r:.60}")
    return value


def as_text(value: object, what: str) -> str:
    """An id, a label or a type."""
    if isinstance(value, bool) or not isinstance(value, (str, int)):
        raise RecordError(f"{what} must be text or a whole number, not {value!r:.60}")
    return str(value)


class Dialect:
    """One record is one update."""

    def __init__(self, reading: Reading, rules: Mapping, source_names: Sequence[str] = ("",)) -> None:
        self._reading, self._mapping, self._source_names = reading, rules, source_names

    @staticmethod
    def knows(record: dict[str, Any]) -> bool:
        """Whether the record is plainly of this dialect."""
        raise NotImplementedError

    def notes(self) -> list[str]:
        raise NotImplementedError

    def update(self, record: Any) -> Update:
        raise NotImplementedError

    def decode(self, value: bytes | None) -> Update:
        """None is a tombstone."""
        try:
            return NOTHING if value is None else self.update(parse(value))
        except RecursionError:
            raise RecordError("the record is nested too deeply") from None

    def decode_at_once(self, data: bytes) -> Block | None:
        """A quicker way to read many lines, or None where the dialect or the lines do not allow it."""
        return None

    def blocks(self, data: bytes) -> list[Block]:
        """By `decode_at_once`. None at all if it refuses any of the lines."""
        blocks = []
        for piece in pieces(data):
            block = self.decode_at_once(piece)
            if block is None:
                return []
            blocks.append(_compacted(block))
            del block
        return fewest(blocks)


class DialectReader(Reader):
    rank = JSON
    dialect: ClassVar[type[Dialect]]

    @classmethod
    def sees(cls, given: Input) -> bool:
        payloads = (without_schema(record)[0] for record in first_records(given.source))
        return any(isinstance(payload, dict) and cls.dialect.knows(payload) for payload in payloads)

    def __init__(self, given: Input) -> None:
        super().__init__(given)
        self._dialect = self.dialect(given.reading, given.mapping, given.names)

    def notes(self) -> list[str]:
        return self._dialect.notes()

    def read(self) -> Iterator[Updates | Bad]:
        for block in json_lines(self.given.source):
            yield from [block] if isinstance(block, Bad) else self._read(block)

    def _read(self, block: Lines) -> Iterator[Updates | Bad]:
        runs = self._dialect.blocks(block.data)
        if sum(map(len, runs)) == len(block.numbers):
            places, start = Places(self.given.source.name, block.numbers, block.by_index()), 0
            for run in runs:
                yield Updates(run, places.part(start, start + len(run)).bad)
                start += len(run)
        elif halves := block.halves():
            yield from self._read(halves[0])
            yield from self._read(halves[1])
        else:
            yield from self._line_by_line(block)

    def _line_by_line(self, block: Lines) -> Iterator[Updates | Bad]:
        name = self.given.source.name
        updates: list[Update] = []
        numbers: list[int] = []
        raws: list[bytes] = []
        for number, line in zip(block.numbers, block.data.split(b"\n"), strict=False):
            if not line.strip():
                continue
            try:
                updates.append(self._dialect.decode(line))
            except RecordError as error:
                yield Updates(updates, Places(name, numbers, raws.__getitem__).bad)
                updates, numbers, raws = [], [], []
                yield bad_line(name, block, number, line, error)
            else:
                numbers.append(number)
                raws.append(line)
        yield Updates(updates, Places(name, numbers, raws.__getitem__).bad)


def _compacted(block: Block) -> Block:
    fields = dict(block.fields)
    props = columns_of_like_dicts(listed(fields["props"])) if "props" in fields else None
    if props:
        del fields["props"]
    return Block(
        {name: column if name == "op" else compact(column) for name, column in fields.items()},
        {name: compact(column) for name, column in (props or {}).items()},
        keeps_nulls=True,
    )
