"""`tsim publish`."""

from collections.abc import Iterator
from typing import Any

import msgspec

from tsim_stream import AddEdge, AddNode, Compound, RemoveEdge, RemoveNode
from tsim_stream.tables.block import NOTHING

from ..errors import InputError
from ..items import Bad, Updates
from ..outputs.console import Console
from ..running.logs import logs_of, survey, turns
from ..running.merge import merged
from ..running.rejects import Rejects
from ..service.cluster import Cluster
from ..service.config import client_settings
from ..service.faults import naming_faults
from ..service.settings import check_topic_name
from ..settings import Publish

_MAX_RECORD_BYTES = 1_000_000


def publish(asked: Publish, console: Console) -> int:
    check_topic_name(asked.topic)
    inputs = asked.inputs
    logs = logs_of(
        msgspec.structs.replace(inputs, reading=msgspec.structs.replace(inputs.reading, warn=console.warn))
    )
    read = [*inputs.nodes, *inputs.logs, *filter(None, [inputs.map])]
    rejects = Rejects(inputs.on_error == "skip", inputs.rejects, read, console.warn)
    survey(logs)
    rejects.begin()
    cluster = Cluster(
        asked.brokers.bootstrap_servers, client_settings(asked.brokers.client_config, console.warn)
    )
    count = 0
    with naming_faults():
        if cluster.ensure_topic(asked.topic, asked.partitions):
            console.note(f"created the topic {asked.topic}")
        producer = cluster.producer()
        for turn in turns(logs, inputs.merge):
            feeds = [bool(log.reader and log.reader.is_change_feed) for log in turn]
            if any(feeds) and (asked.spread or not all(feeds)):
                raise InputError(
                    "--spread cannot key a change feed"
                    if asked.spread
                    else "--merge cannot publish a change feed with other logs"
                )
            for records in _records(merged([log.read() for log in turn]), any(feeds), asked, rejects):
                futures = [producer.send(asked.topic, value, key) for key, value in records]
                producer.flush(cluster.patience.seconds)
                count += len([future.get(cluster.patience.seconds) for future in futures])
            for log in turn:
                console.note(log.understanding())
        producer.close(cluster.patience.seconds)
    for warning in rejects.warnings():
        console.warn(warning)
    console.note(f"sent {count:,} records to {asked.topic}")
    return 0


def _records(
    items: Iterator[Updates | Bad], is_change_feed: bool, asked: Publish, rejects: Rejects
) -> Iterator[list[tuple[bytes, bytes]]]:
    """A change feed's records go as they are, and everything else as our own JSON: one for each rule met."""
    key = asked.key.encode(errors="replace")
    for item in items:
        if isinstance(item, Bad):
            rejects.take(item)
            continue
        records: list[tuple[bytes, bytes]] = []
        for index, update in enumerate(item.run):
            parts = (
                update.updates
                if isinstance(update, Compound) and update.updates and not is_change_feed
                else [update]
            )
            if is_change_feed:
                values = [item.raw(index).strip()]
            else:
                values = [msgspec.json.encode(None if part is NOTHING else part) for part in parts]
            if max(map(len, values)) > _MAX_RECORD_BYTES:
                yield records
                records = []
                rejects.take(item.bad(index, "the record is larger than Kafka's usual limit of 1 MB"))
            else:
                records += zip(
                    (_own_key(part) if asked.spread else key for part in parts), values, strict=True
                )
        yield records


def _own_key(update: object) -> bytes:
    """The same for an edge and its reverse, which on an undirected graph are one."""
    key: Any = None
    if isinstance(update, (AddNode, RemoveNode)):
        key = ["node", update.id]
    elif isinstance(update, (AddEdge, RemoveEdge)):
        key = (
            ["edge", update.id]
            if update.id is not None
            else ["ends", *sorted(map(str, (update.src, update.dst)))]
        )
    return msgspec.json.encode(key)
