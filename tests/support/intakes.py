"""The service's reading of topics, without a broker."""

import itertools

from kafka import TopicPartition

from tsim_consumers.commands.arguments import parse_arguments
from tsim_consumers.outputs.console import Console
from tsim_consumers.service.batches import Record
from tsim_consumers.service.settings import Settings

from .rig import encoded


def intakes(topics, *flags, client=None, shown=None):
    given = ["kafka", "-p", "MATCH (a)", "--bootstrap-servers", "-", "--topic", ",".join(topics)]
    given += ["--output-topic", "out", "--group", "g", "--state-dir", "-", *map(str, flags)]
    settings = Settings(parse_arguments(given).settings, client or {}, Console(quiet=True))
    return settings.intakes({} if shown is None else shown, False)


def records(topic, pairs, start=0):
    """From each key, value, and perhaps the time when it was sent."""
    return [
        Record(TopicPartition(topic, 0), offset, encoded(key), encoded(value), *sent)
        for offset, (key, value, *sent) in zip(itertools.count(start), pairs)
    ]


def updates(pairs, *flags, topic="t", client=None):
    """Each record's update, or else its fault."""
    parts = intakes([topic], *flags, client=client)[topic].decode(records(topic, pairs))
    return [
        record.fault or update for own in parts for record, update in zip(own.records, own.run, strict=True)
    ]
