"""The commands and their flags."""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

import msgspec

import tsim_stream

from .. import settings
from ..formats import format_names

Parser = argparse.ArgumentParser


class Invocation(NamedTuple):
    command: str
    """Its function has this name, and so has its module."""
    settings: Any
    quiet: bool
    json: bool


def parse_arguments(argv: list[str] | None) -> Invocation:
    parser = Parser(
        prog="tsim",
        description="Exact, incremental pattern matching on changing graphs.",
        epilog="example:\n  tsim demo",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    form = "compiled" if tsim_stream.COMPILED else "interpreted"
    parser.add_argument("--version", action="version", version=f"tsim {tsim_stream.__version__} ({form})")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (_, does, example, flag_groups) in _COMMANDS.items():
        sub = commands.add_parser(
            name,
            help=does,
            description=f"{does[0].upper()}{does[1:]}.",
            epilog=f"example:\n  tsim {name} {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        sub.add_argument("-q", "--quiet", action="store_true", help="no progress and no summary")
        for add_flags in flag_groups:
            add_flags(sub)
    given = vars(parser.parse_args(argv))
    command = given["command"]
    return Invocation(
        command, _filled(_COMMANDS[command][0], given), given["quiet"], given.get("json", False)
    )


def _filled(kind: Any, given: dict[str, Any]) -> Any:
    """Settings, and the settings within them. What the command has no flag for keeps its default."""
    fields = {field.name: field.type for field in msgspec.structs.fields(kind)}
    inner = {
        name: _filled(own, given)
        for name, own in fields.items()
        if isinstance(own, type) and issubclass(own, msgspec.Struct)
    }
    return kind(**{name: given[name] for name in fields.keys() & given.keys()} | inner)


def _checked(convert: Callable[[str], str]) -> Callable[[str], str]:
    def checked(text: str) -> str:
        try:
            return convert(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return checked


def _positive(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def _matching(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "-p",
        "--pattern",
        dest="patterns",
        metavar="PATTERN",
        action="append",
        required=True,
        help="a .tsim file, a folder of them, or pattern text; may be repeated",
    )
    add(
        "--param",
        dest="params",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="the value of $NAME in the patterns: JSON, or else text; may be repeated",
    )
    add(
        "--window",
        metavar="SPAN",
        help="edges expire after this, as in 7d (s m h d w, or the log's own units)",
    )
    add("--max-jump", metavar="SPAN", help="a record whose time is further past the clock is bad")
    add("--budget", type=_positive, metavar="STEPS", help="that an EXACT pattern may search for one update")
    add("--undirected", action="store_true", help="edges have no direction")


def _shards(parser: Parser) -> None:
    add = parser.add_argument
    add("--shards", metavar="N", type=_positive, help="split the graph over N workers of a Dask cluster")
    add("--scheduler", metavar="ADDRESS", help="of that cluster (default: one is started on loopback)")


def _logs(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "logs",
        metavar="LOG",
        nargs="+",
        help="updates, a table, an edge list or a graph; - is standard input",
    )
    add("--nodes", action="append", default=[], metavar="FILE", help="a table of nodes, or a starting graph")
    _reading(parser)


def _running(parser: Parser) -> None:
    add = parser.add_argument
    add("--merge", action="store_true", help="read the logs together, in order of time")
    add("--on-error", choices=["stop", "skip"], default="stop", help="at a bad record (default: stop)")
    add("--rejects", metavar="FILE", help="keep each bad record there, with its place and cause")


def _reading(parser: Parser) -> None:
    parser.add_argument(
        "--map", metavar="FILE.toml", help="rules that say how records become nodes and edges"
    )
    add = parser.add_argument_group("reading (each is detected unless given)").add_argument
    formats, names = format_names(), settings.names_in
    add("--format", choices=formats, metavar="NAME", help=f"of the logs: {', '.join(formats)}")
    add(
        "--encoding",
        type=_checked(settings.encoding_named),
        metavar="NAME",
        help="such as utf-8, utf-16 or cp1251",
    )
    add(
        "--separator",
        type=_checked(settings.separator_named),
        metavar="CHAR",
        help="of the logs' columns; or tab, or blank",
    )
    add("--header", type=names, metavar="A,B,...", help="names for the columns of the logs")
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
    add("--node-header", type=names, metavar="A,B,...", help="names for the columns of --nodes")
    add(
        "--text",
        action="append",
        metavar="COLUMN",
        help="a column that is text, even where it looks like a number",
    )
    add(
        "--null",
        action="append",
        metavar="MARK",
        help="a spelling of a missing value, as \\N is; may be repeated",
    )
    add("--each-row", action="store_true", help="equal rows without an id are different edges")
    add("--decimal", choices=["point", "comma"], help="the decimal mark")
    add("--date-format", metavar="FORMAT", help="dmy, mdy, ymd, or a format for Python's strptime")
    add(
        "--time-unit",
        choices=[*settings.TIME_UNITS, "serial"],
        help="of times that are numbers; serial is a spreadsheet's",
    )
    add(
        "--node-table",
        action="append",
        metavar="TABLE[=LABEL]",
        help="a Debezium table that holds nodes; may be repeated",
    )


def _inspect(parser: Parser) -> None:
    parser.add_argument("--mapping", action="store_true", help="print a mapping file to start from")


def _edges(parser: Parser) -> None:
    parser.add_argument("--edges", action="store_true", help="add events for the match graph's edges")


def _witness(parser: Parser) -> None:
    parser.add_argument("--witness", action="store_true", help="put the serving neighbours into added events")


def _batch(parser: Parser) -> None:
    parser.add_argument("--batch", metavar="N", type=_positive, default=1, help="net events over N updates")


def _replay(parser: Parser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="FILE", help="write the events there")
    add("--state-dir", metavar="DIR", help="keep the state there, and resume from it; needs --output")
    add("--follow", action="store_true", help="wait for the last log to grow")


def _verify(parser: Parser) -> None:
    parser.add_argument(
        "--every",
        metavar="N",
        type=_positive,
        help="recompute every N updates and at the end (default: after 1, 2, 4, 8, ... updates)",
    )


def _explain(parser: Parser) -> None:
    add = parser.add_argument
    add("--role", required=True, help="a role of the pattern")
    add("--node", required=True, help="a node's id")
    add("--depth", metavar="N", type=int, default=3, help="levels of causes (default: 3)")


def _json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON Lines, even on a terminal")


def _report(parser: Parser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE.html", required=True, help="the page to write")


def _demo(parser: Parser) -> None:
    parser.add_argument("-o", "--output", metavar="FILE.html", help="also write a report of all three")


def _cluster(parser: Parser) -> None:
    parser.add_argument("--bootstrap-servers", required=True, metavar="HOST:PORT,...")
    parser.add_argument("--client-config", metavar="FILE", help="Kafka properties, as for SASL and TLS")


def _service(parser: Parser) -> None:
    add = parser.add_argument
    add("--topic", dest="topics", action="append", required=True, help="an input topic; may be repeated")
    add("--output-topic", required=True, metavar="TOPIC", help="for the events; created if missing")
    add(
        "--dead-letter-topic",
        metavar="TOPIC",
        help="for bad records (default: the output topic and .dead-letter)",
    )
    add("--group", required=True, help="the consumer group, which also names the stored state")
    add("--state-dir", required=True, metavar="DIR", help="this worker's copy of the state")
    add("--graph-per-key", action="store_true", help="each record key is a graph of its own")
    add("--until-idle", action="store_true", help="stop once caught up")
    add("--allow-gaps", action="store_true", help="go on where input was deleted before it was read")
    add(
        "--idle-after",
        metavar="MS",
        type=_positive,
        default=500,
        help="how long a silent partition holds the others back (default: 500)",
    )
    add(
        "--wall-clock",
        action="store_true",
        help="while the input is quiet, the clock follows the time of day",
    )
    add("--schema-registry", metavar="URL", help="for Avro; its login comes with the client's settings")
    add("--queries", action="store_true", help="also serve /patterns, /matches and /explain")
    add("--metrics-port", metavar="PORT", type=_positive, help="serve /metrics and /health")
    add("--metrics-host", metavar="HOST", default="127.0.0.1", help="where to listen (default: 127.0.0.1)")
    _reading(parser)


def _publish(parser: Parser) -> None:
    parser.add_argument("--topic", required=True, help="created if missing")
    parser.add_argument(
        "--partitions", metavar="N", type=_positive, default=1, help="of a new topic (default: 1)"
    )
    keys = parser.add_mutually_exclusive_group()
    keys.add_argument(
        "--key", default="graph", help="of every record, which keeps their order (default: graph)"
    )
    keys.add_argument("--spread", action="store_true", help="key each record by its own node or edge instead")


_COMMANDS: dict[str, tuple[Any, str, str, list[Callable[[Parser], None]]]] = {
    "inspect": (
        settings.Inspect,
        "say how the inputs would be read",
        "--mapping persons.csv transfers.csv",
        [_inspect, _json, _logs],
    ),
    "replay": (
        settings.Run,
        "print the events of a log",
        "-p mule.tsim payments.jsonl",
        [_matching, _edges, _witness, _batch, _shards, _replay, _json, _logs, _running],
    ),
    "match": (
        settings.Run,
        "print the final result",
        "-p 'MATCH (a)-[>= 2]->(b)' edges.csv",
        [_matching, _shards, _json, _logs, _running],
    ),
    "verify": (
        settings.Verify,
        "check the events against recomputation",
        "-p mule.tsim --every 1000 payments.jsonl",
        [_matching, _edges, _batch, _shards, _verify, _json, _logs, _running],
    ),
    "explain": (
        settings.Explain,
        "say why a node matches, or why not",
        "-p mule.tsim --role mule --node acct7 payments.jsonl",
        [_matching, _explain, _json, _logs, _running],
    ),
    "report": (
        settings.Run,
        "write a page that shows the matches",
        "-p mule.tsim -o mules.html payments.jsonl",
        [_matching, _report, _logs, _running],
    ),
    "kafka": (
        settings.Service,
        "match a Kafka topic, exactly once",
        "-p mule.tsim --bootstrap-servers localhost:9092 --topic payments \\\n"
        "    --output-topic alerts --group mules --state-dir state",
        [_matching, _edges, _witness, _shards, _cluster, _service],
    ),
    "publish": (
        settings.Publish,
        "send a log to a Kafka topic",
        "--bootstrap-servers localhost:9092 --topic payments payments.jsonl",
        [_cluster, _publish, _logs, _running],
    ),
    "demo": (settings.Demo, "replay the example logs", "-o demo.html", [_demo, _json]),
}
