"""`tsim publish`."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import msgspec

from tsim_stream import AddEdge, AddNode, RemoveEdge, RemoveNode, Update

from ..console import Console
from ..errors import InputError
from ..inputs.items import NOTHING, Bad
from ..inputs.logs import Log
from ..inputs.options import Options
from ..rejects import Rejects
from .cluster import Cluster, naming_faults
from .settings import check_topic_name

_MAX_RECORD_BYTES = 1_000_000


def publish(args: Namespace, console: Console) -> int:
    check_topic_name(args.topic)
    options, paths = Options.of(args, console.warn, None), [*args.nodes, *args.logs]
    logs = [Log(path, options, of_nodes=at < len(args.nodes)) for at, path in enumerate(paths)]
    rejects = Rejects(args.on_error == "skip", args.rejects, paths, console.warn)
    rejects.cut(0, 0)
    cluster = Cluster(args.bootstrap_servers, args.client_config, console.warn)
    count = 0
    with naming_faults():
        if cluster.ensure_topic(args.topic, args.partitions):
            console.note(f"created the topic {args.topic}")
        producer = cluster.producer()
        for log in logs:
            for records in _records(log, args, rejects):
                futures = [producer.send(args.topic, value, key) for key, value in records]
                producer.flush(cluster.patience)
                count += len([future.get(cluster.patience) for future in futures])
            console.note(log.understanding())
        producer.close(cluster.patience)
    for warning in rejects.warnings():
        console.warn(warning)
    console.note(f"sent {count:,} records to {args.topic}")
    return 0


def _records(log: Log, args: Namespace, rejects: Rejects) -> Iterator[list[tuple[bytes, bytes]]]:
    """A change feed's records go as they are, and everything else as our own JSON."""
    key = args.key.encode(errors="replace")
    for item in log.read():
        if isinstance(item, Bad):
            rejects.take(item)
            continue
        if args.spread and log.is_change_feed:
            raise InputError("--spread cannot key a change feed")
        records: list[tuple[bytes, bytes]] = []
        for index, update in enumerate(item.updates):
            value = (
                item.raw(index).strip()
                if log.is_change_feed or update is NOTHING
                else msgspec.json.encode(update)
            )
            if len(value) > _MAX_RECORD_BYTES:
                yield records
                records = []
                rejects.take(item.bad(index, "the record is larger than Kafka's usual limit of 1 MB"))
            else:
                records.append((_own_key(update) if args.spread else key, value))
        yield records


def _own_key(update: Update) -> bytes:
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
