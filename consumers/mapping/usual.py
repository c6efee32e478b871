"""The simplest mapping: one rule, whose fields are those that the flags name or that have usual names."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from msgspec.structs import replace

from tsim_stream.tables.block import Column
from tsim_stream.tables.names import (
    Chooser,
    ColumnError,
    Columns,
    holds_several_labels,
    is_key_name,
    node_properties,
)

from ..items import RecordError, Records
from ..settings import Reading
from .rules import Rule, Template
from .times import Times

_FLAGS = ("src", "dst", "ts", "type", "id", "op", "node_id", "node_label")
_TIME_NAME = re.compile(
    r"(^|[\W_])(at|on|ts|time|timestamp|date|datetime|created|when)$|[a-z](At|Time|Date)$", re.ASCII
)


def chooser(reading: Reading) -> Chooser:
    return Chooser(
        {flag: getattr(reading, flag) for flag in _FLAGS}, lambda part: f"--{part.replace('_', '-')}"
    )


@contextmanager
def as_bad_record() -> Iterator[None]:
    try:
        yield
    except ColumnError as error:
        raise RecordError(str(error)) from None


def edge_rule(names: Sequence[str], reading: Reading) -> Rule:
    with as_bad_record():
        columns = chooser(reading).of_edges(names)
    return Rule("edge", _templates(columns))


def node_rule(names: Sequence[str], reading: Reading, is_headed_table: bool) -> Rule:
    """Under a header that names no id, the second column is the label."""
    with as_bad_record():
        columns = chooser(reading).of_nodes(names)
    if is_headed_table and len(names) > 1 and not any(map(is_key_name, names)) and reading.node_label != "":
        columns.setdefault("node_label", [names[1]])
    parts = _templates({part.removeprefix("node_"): chosen for part, chosen in columns.items()})
    if "label" in parts and holds_several_labels(parts["label"].fields[0]):
        parts["labels"] = parts.pop("label")
    return Rule("node", parts, {name: Template.of(name) for name in node_properties(names, columns)})


def time_fields(records: Records, reading: Reading) -> list[str]:
    """Those that are named as created_at or Order Date is, and hold dates."""
    named = [name for name in records.columns if _TIME_NAME.search(name) or _TIME_NAME.search(name.lower())]
    return [
        name
        for name in records.columns
        if name in records.in_seconds or (name in named and _are_dates(records.columns[name], reading))
    ]


def with_time(rule: Rule, field: str, records: Records) -> Rule:
    """The field stays a property."""
    taken = {name for template in rule.parts.values() for name in template.fields}
    props = (
        {name: Template.of(name) for name in records.columns if name not in taken}
        if rule.props is None
        else rule.props
    )
    return replace(rule, parts=rule.parts | {"ts": Template.of(field)}, props=props)


def _are_dates(cells: Column, reading: Reading) -> bool:
    times = Times(replace(reading, window="1s"), in_table=True)
    times.study(cells)
    try:
        return bool(cells) and all(seconds and 1e8 < seconds < 1e10 for seconds in times.column(cells[:100]))
    except RecordError:
        return False


def _templates(columns: Columns) -> dict[str, Template]:
    return {part: Template.of(*chosen) for part, chosen in columns.items()}
