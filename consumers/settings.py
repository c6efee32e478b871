"""What the commands are asked to do. Each field is the flag of its name."""

import codecs
from collections.abc import Callable
from typing import Literal

from msgspec import Struct

TIME_UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
BLANKS = " "
"""As a separator: any run of blanks and tabs."""


class ReadingFlags(Struct, frozen=True, kw_only=True):
    """How to read one source. None leaves a choice to detection."""

    format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header: list[str] | None = None
    node_header: list[str] | None = None
    src: str | None = None
    dst: str | None = None
    ts: str | None = None
    type: str | None = None
    id: str | None = None
    op: str | None = None
    node_id: str | None = None
    node_label: str | None = None
    text: list[str] | None = None
    null: list[str] | None = None
    each_row: bool = False
    decimal: Literal["point", "comma"] | None = None
    date_format: str | None = None
    time_unit: Literal["s", "ms", "us", "ns", "serial"] | None = None
    node_table: list[str] | None = None


def _ignore(warning: str) -> None:
    pass


class Reading(ReadingFlags, frozen=True):
    """The flags, with what else bears on reading."""

    warn: Callable[[str], None] = _ignore
    window: str | None = None
    undirected: bool = False
    learns: bool = True
    """Earlier records may settle how later ones are read. Not where a restart would forget them."""
    is_only_log: bool = False
    as_format_1: bool = False
    """It goes on from state that was begun in that format, when no table's own word was taken, nor \\N,
    nor a Kafka record's key."""
    table: str | None = None
    """For a flattened Debezium record that does not name its own."""
    pattern_text: str | None = None
    """An ambiguous number is an error only in a column that is named here; for None, in any."""


class Inputs(Struct, frozen=True, kw_only=True):
    logs: list[str]
    reading: Reading
    nodes: list[str] = []
    map: str | None = None
    merge: bool = False
    follow: bool = False
    on_error: Literal["stop", "skip"] = "stop"
    rejects: str | None = None


class Matching(Struct, frozen=True, kw_only=True):
    patterns: list[str]
    params: list[str] = []
    window: str | None = None
    max_jump: str | None = None
    undirected: bool = False
    edges: bool = False
    witness: bool = False
    budget: int | None = None
    shards: int | None = None
    scheduler: str | None = None


class Run(Struct, frozen=True, kw_only=True):
    matching: Matching
    inputs: Inputs
    batch: int = 1
    output: str | None = None
    state_dir: str | None = None


class Verify(Struct, frozen=True):
    run: Run
    every: int | None


class Explain(Struct, frozen=True):
    run: Run
    role: str
    node: str
    depth: int
    json: bool


class Inspect(Struct, frozen=True):
    inputs: Inputs
    mapping: bool
    json: bool


class Demo(Struct, frozen=True):
    output: str | None
    json: bool


class Brokers(Struct, frozen=True):
    bootstrap_servers: str
    client_config: str | None


class Publish(Struct, frozen=True):
    brokers: Brokers
    inputs: Inputs
    topic: str
    partitions: int
    key: str
    spread: bool


class Service(Struct, frozen=True):
    brokers: Brokers
    matching: Matching
    reading: Reading
    map: str | None
    topics: list[str]
    output_topic: str
    dead_letter_topic: str | None
    group: str
    state_dir: str
    graph_per_key: bool
    until_idle: bool
    allow_gaps: bool
    idle_after: int
    metrics_port: int | None
    metrics_host: str
    queries: bool
    wall_clock: bool
    schema_registry: str | None


def separator_named(text: str) -> str:
    separator = {"tab": "\t", "\\t": "\t", "blank": BLANKS, "space": BLANKS}.get(text, text)
    if len(separator) != 1 or separator in '"\r\n':
        raise ValueError("expected one character, or tab, or blank")
    return separator


def encoding_named(name: str) -> str:
    try:
        "a".encode(name)  # refuses codecs that are not for text, such as zlib
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding {name!r}") from None


def names_in(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]
