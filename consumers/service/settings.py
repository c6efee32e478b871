"""What the service was asked to do."""

import re
import zlib
from argparse import Namespace

from ..console import Console
from ..errors import InputError
from ..inputs.options import Options
from ..patterns import Wanted, read_patterns


class Settings:
    def __init__(self, args: Namespace, console: Console) -> None:
        found = read_patterns(args.patterns, args.encoding, console.warn)
        self.wanted = Wanted(found, args, args.undirected)
        self.wanted.matcher()  # so that a bad pattern does not wait for the broker
        self.reading = Options.of(args, console.warn, "\n".join(pattern.text for pattern in found.values()))
        self.topics = list(dict.fromkeys(topic for given in args.topics for topic in given.split(",")))
        self.output: str = args.output_topic
        self.dead_letters: str = args.dead_letter_topic or f"{self.output}.dead-letter"
        self.group: str = args.group
        self.graph_per_key: bool = args.graph_per_key
        self.allow_gaps: bool = args.allow_gaps
        self.until_idle: bool = args.until_idle
        self.idle_after: float = args.idle_after / 1000
        plain = re.sub(r"[^A-Za-z0-9._-]", "_", self.group)[:200]
        unique = "" if plain == self.group else f"-{zlib.crc32(self.group.encode(errors='replace')):08x}"
        self.state_topic = f"{plain}{unique}.tsim-state"
        names = [*self.topics, self.output, self.dead_letters, self.state_topic]
        if len(set(names)) < len(names):
            raise InputError("the input, output and dead-letter topics must all differ")
        if not self.group:
            raise InputError("--group needs a name")
        for name in names:
            check_topic_name(name)


def check_topic_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", name) or name in (".", ".."):
        raise InputError(
            f"{name!r} cannot be a topic's name: use letters, digits, dots, dashes and underscores"
        )
