"""The commands and their flags."""

import argparse

import tsim_stream

from .inputs import options

Parser = argparse.ArgumentParser

_UNLESS_OFFERED = dict.fromkeys(["edges", "witness", "follow", "json"], False) | {
    "output": None,
    "state_dir": None,
}


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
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
    for name, (module, does, example, flag_groups) in _COMMANDS.items():
        sub = commands.add_parser(
            name,
            help=does,
            description=f"{does[0].upper()}{does[1:]}.",
            epilog=f"example:\n  tsim {name} {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        sub.set_defaults(module=module, **_UNLESS_OFFERED)
        sub.add_argument("-q", "--quiet", action="store_true", help="no progress and no summary")
        for add_flags in flag_groups:
            add_flags(sub)
    return parser.parse_args(argv)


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
        "--window",
        metavar="SPAN",
        help="edges expire after this, as in 7d (s m h d w, or the log's own units)",
    )
    add("--max-jump", metavar="SPAN", help="a record whose time is further past the clock is bad")
    add("--undirected", action="store_true", help="edges have no direction")


def _logs(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "logs",
        metavar="LOG",
        nargs="+",
        help="updates, a table, an edge list or a graph; - is standard input",
    )
    add("--nodes", action="append", default=[], metavar="FILE", help="a table of nodes, or a starting graph")
    add("--on-error", choices=["stop", "skip"], default="stop", help="at a bad record (default: stop)")
    add("--rejects", metavar="FILE", help="keep each bad record there, with its place and cause")
    options.add_flags(parser)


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
        help="under a window, how long a silent partition holds the others back (default: 500)",
    )
    add("--metrics-port", metavar="PORT", type=_positive, help="serve /metrics and /health")
    add("--metrics-host", metavar="HOST", default="127.0.0.1", help="where to listen (default: 127.0.0.1)")
    options.add_flags(parser)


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


_COMMANDS = {
    "replay": (
        "replay",
        "print the events of a log",
        "-p mule.tsim payments.jsonl",
        [_matching, _edges, _witness, _batch, _replay, _json, _logs],
    ),
    "match": (
        "replay",
        "print the final result",
        "-p 'MATCH (a)-[>= 2]->(b)' edges.csv",
        [_matching, _json, _logs],
    ),
    "verify": (
        "verify",
        "check the events against recomputation",
        "-p mule.tsim --every 1000 payments.jsonl",
        [_matching, _edges, _batch, _verify, _json, _logs],
    ),
    "explain": (
        "explain",
        "say why a node matches, or why not",
        "-p mule.tsim --role mule --node acct7 payments.jsonl",
        [_matching, _explain, _json, _logs],
    ),
    "report": (
        "report.command",
        "write a page that shows the matches",
        "-p mule.tsim -o mules.html payments.jsonl",
        [_matching, _report, _logs],
    ),
    "kafka": (
        "service.worker",
        "match a Kafka topic, exactly once",
        "-p mule.tsim --bootstrap-servers localhost:9092 --topic payments \\\n"
        "    --output-topic alerts --group mules --state-dir state",
        [_matching, _edges, _witness, _cluster, _service],
    ),
    "publish": (
        "service.publish",
        "send a log to a Kafka topic",
        "--bootstrap-servers localhost:9092 --topic payments payments.jsonl",
        [_cluster, _publish, _logs],
    ),
    "demo": ("demo", "replay the example logs", "-o demo.html", [_demo, _json]),
}
