"""The flags that say how input is to be read."""

import argparse
import codecs
from collections.abc import Callable
from typing import Any

from msgspec import Struct

FORMATS = ["jsonl", "csv", "tsv", "edgelist", "debezium", "neo4j", "graphml", "gml", "node-link"]
TIME_UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
BLANKS = " "
"""As a separator: any run of blanks and tabs."""


class Options(Struct, frozen=True):
    """None leaves a choice to detection."""

    warn: Callable[[str], None]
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
    decimal: str | None = None
    date_format: str | None = None
    time_unit: str | None = None
    node_tables: list[str] | None = None
    window: str | None = None
    learns: bool = True
    """Earlier records may settle how later ones are read. Not where a restart would forget them."""
    table: str | None = None
    """For a flattened Debezium record that does not name its own."""
    pattern_text: str | None = None
    """An ambiguous number is an error only in a column that is named here; for None, in any."""

    @classmethod
    def of(
        cls,
        args: argparse.Namespace,
        warn: Callable[[str], None],
        pattern_text: str | None,
    ) -> "Options":
        flags: dict[str, Any] = {
            name: value for name, value in vars(args).items() if name in cls.__struct_fields__
        }
        return cls(warn=warn, pattern_text=pattern_text, **flags)


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading (each is detected unless given)").add_argument
    add("--format", choices=FORMATS, metavar="NAME", help=f"of the logs: {', '.join(FORMATS)}")
    add("--encoding", type=_encoding, metavar="NAME", help="such as utf-8, utf-16 or cp1251")
    add("--separator", type=_separator, metavar="CHAR", help="of the logs' columns; or tab, or blank")
    add("--header", type=_names, metavar="A,B,...", help="names for the columns of the logs")
    for column, holds in [
        ("src", "an edge's source"),
        ("dst", "an edge's target"),
        ("ts", "the time; '' for none"),
        ("type", "an edge's type; '' for none"),
        ("id", "an edge's id; '' for none"),
        ("op", "add or remove; '' for none"),
        ("node-id", "a node's id"),
        ("node-label", "a node's label; '' for none"),
    ]:
        add(f"--{column}", metavar="COLUMN", help=f"the column with {holds}")
    add("--node-header", type=_names, metavar="A,B,...", help="names for the columns of --nodes")
    add(
        "--text",
        action="append",
        metavar="COLUMN",
        help="a column that is text, even where it looks like a number",
    )
    add("--decimal", choices=["point", "comma"], help="the decimal mark")
    add("--date-format", metavar="FORMAT", help="dmy, mdy, ymd, or a format for Python's strptime")
    add(
        "--time-unit",
        choices=[*TIME_UNITS, "serial"],
        help="of times that are numbers; serial is a spreadsheet's",
    )
    add(
        "--node-table",
        dest="node_tables",
        action="append",
        metavar="TABLE[=LABEL]",
        help="a Debezium table that holds nodes; may be repeated",
    )


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _separator(text: str) -> str:
    separator = {"tab": "\t", "\\t": "\t", "blank": BLANKS, "space": BLANKS}.get(text, text)
    if len(separator) != 1 or separator in '"\r\n':
        raise argparse.ArgumentTypeError("expected one character, or tab, or blank")
    return separator


def _encoding(name: str) -> str:
    try:
        "a".encode(name)  # refuses codecs that are not for text, such as zlib
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(f"unknown encoding {name!r}") from None
