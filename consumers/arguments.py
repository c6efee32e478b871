"""The commands and their flags."""

import argparse

import tsim_stream

from .inputs import options


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
    return _parser().parse_args(argv)


def _positive(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def _add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-p",
        "--pattern",
        dest="patterns",
        metavar="PATTERN",
        action="append",
        required=True,
        help="a .tsim file, a folder of them, or pattern text; may be repeated",
    )
    parser.add_argument(
        "logs",
        metavar="LOG",
        nargs="+",
        help="updates, a table, an edge list or a graph; - is standard input",
    )
    parser.add_argument(
        "--nodes", action="append", default=[], metavar="FILE", help="a table of nodes, or a starting graph"
    )
    parser.add_argument(
        "--on-error", choices=["stop", "skip"], default="stop", help="at a bad record (default: stop)"
    )
    parser.add_argument(
        "--rejects", metavar="FILE", help="keep each bad record there, with its place and cause"
    )
    options.add_flags(parser)


def _add_graph_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--window",
        metavar="SPAN",
        help="edges expire after this long, as in 7d (s m h d w); a bare number is in the log's own units",
    )
    parser.add_argument(
        "--max-jump", metavar="SPAN", help="a record whose time is further past the clock is bad"
    )
    parser.add_argument("--undirected", action="store_true", help="edges have no direction")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tsim", description="Exact, incremental pattern matching on changing graphs.", allow_abbrev=False
    )
    form = "compiled" if tsim_stream.COMPILED else "interpreted"
    parser.add_argument("--version", action="version", version=f"tsim {tsim_stream.__version__} ({form})")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, module: str, does: str, example: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name,
            help=does,
            description=f"{does[0].upper()}{does[1:]}.",
            epilog=f"example:\n  tsim {name} {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        sub.set_defaults(module=module)
        sub.add_argument("-q", "--quiet", action="store_true", help="no progress and no summary")
        return sub

    replay = command("replay", "replay", "print the events of a log", "-p mule.tsim payments.jsonl")
    match = command("match", "replay", "print the final result", "-p 'MATCH (a:A)-[>= 2]->(b:B)' log.jsonl")
    verify = command(
        "verify",
        "verify",
        "check the events against recomputation",
        "-p mule.tsim --every 1000 payments.jsonl",
    )
    explain = command(
        "explain",
        "explain",
        "say why a node matches, or why not",
        "-p mule.tsim --role mule --node acct7 payments.jsonl",
    )
    explain.add_argument("--role", required=True, help="a role of the pattern")
    explain.add_argument("--node", required=True, help="a node's id")
    explain.add_argument("--depth", metavar="N", type=int, default=3, help="levels of causes (default: 3)")
    explain.add_argument("--json", action="store_true", help="print JSON instead of text")
    replay.add_argument("--witness", action="store_true", help="put the serving neighbours into added events")
    command("demo", "demo", "replay the example logs", "")
    for sub in (replay, match, verify, explain):
        _add_inputs(sub)
        _add_graph_flags(sub)
    for sub in (replay, verify):
        sub.add_argument("--edges", action="store_true", help="add events for the match graph's edges")
        sub.add_argument("--batch", metavar="N", type=_positive, default=1, help="net events over N updates")
    verify.add_argument(
        "--every",
        metavar="N",
        type=_positive,
        help="recompute every N updates and at the end (default: after 1, 2, 4, 8, ... updates)",
    )
    return parser
