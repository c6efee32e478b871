"""What the service was asked to do."""

import hashlib
import re
import zlib
from typing import Any

import msgspec
from msgspec.structs import replace

from ..errors import InputError
from ..formats import format_names
from ..mapping.file import Mapping
from ..outputs.console import Console
from ..running.patterns import Wanted, read_patterns
from ..settings import Service
from .feeds import Shown
from .intake import Intake
from .keys import Keys
from .registry import Registry


class Settings:
    def __init__(self, asked: Service, client: dict[str, Any], console: Console) -> None:
        """`client` has the Kafka client's settings."""
        found = read_patterns(asked.matching.patterns, asked.reading.encoding, console.warn)
        self.wanted = Wanted(found, asked.matching, asked.matching.undirected)
        if asked.graph_per_key and self.wanted.sharding:
            raise InputError("--shards splits one graph; with --graph-per-key, start more workers instead")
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
        self.wall_clock: bool = asked.wall_clock
        self.has_clock = asked.matching.window is not None or bool(re.search(r"(?i)\bnow\s*\(", texts))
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
        if asked.wall_clock and re.fullmatch(r"[\d.\s]+", asked.matching.window or ""):
            console.warn(
                "--wall-clock counts seconds since 1970; if the times are otherwise, give --window a unit"
            )
        if asked.queries and not asked.metrics_port:
            raise InputError("--queries needs --metrics-port")
        self._keys = Keys(Registry(asked.schema_registry, client), not self.graph_per_key)
        self.intakes({}, False)  # so that bad flags do not wait for the broker either

    def intakes(self, shown: dict[str, Shown], as_format_1: bool) -> dict[str, Intake]:
        """By topic. They add to `shown`."""
        reading = replace(self.reading, as_format_1=as_format_1)
        return {
            topic: Intake(topic, reading, self.mapping, self._keys, shown.setdefault(topic, Shown()))
            for topic in self.topics
        }

    def rules_digest(self) -> str:
        """Empty where there are none."""
        rules = self.mapping.rules
        return hashlib.sha256(msgspec.json.encode(rules)).hexdigest()[:16] if rules else ""


def check_topic_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", name) or name in (".", ".."):
        raise InputError(
            f"{name!r} cannot be a topic's name: use letters, digits, dots, dashes and underscores"
        )
