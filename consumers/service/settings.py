"""What the service was asked to do."""

import re
import zlib

from msgspec.structs import replace

from ..errors import InputError
from ..formats import format_names
from ..mapping.file import Mapping
from ..outputs.console import Console
from ..running.patterns import Wanted, read_patterns
from ..settings import Service


class Settings:
    def __init__(self, asked: Service, console: Console) -> None:
        found = read_patterns(asked.matching.patterns, asked.reading.encoding, console.warn)
        self.wanted = Wanted(found, asked.matching, asked.matching.undirected)
        self.wanted.matcher()  # so that a bad pattern does not wait for the broker
        texts = "\n".join(pattern.text for pattern in found.values())
        self.reading = replace(asked.reading, warn=console.warn, pattern_text=texts)
        self.mapping = Mapping.read(asked.map, format_names(), self.reading)
        self.topics = list(dict.fromkeys(topic for given in asked.topics for topic in given.split(",")))
        self.output: str = asked.output_topic
        self.dead_letters: str = asked.dead_letter_topic or f"{self.output}.dead-letter"
        self.group: str = asked.group
        self.graph_per_key: bool = asked.graph_per_key
        self.allow_gaps: bool = asked.allow_gaps
        self.until_idle: bool = asked.until_idle
        self.idle_after: float = asked.idle_after / 1000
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
