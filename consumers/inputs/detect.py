"""Tells a log's format from its first lines."""

import re
from contextlib import suppress

from .items import RecordError
from .records import parse, without_schema

GRAPH_FORMATS = ("graphml", "gml", "node-link")


def graph_format(head: bytes) -> str | None:
    head = head.lstrip()
    if re.match(rb"<(\?xml|graphml|!--)", head):
        return "graphml"
    if re.match(rb"((#|Creator|Version)[^\n]*\n\s*){0,50}graph\s*\[", head):
        return "gml"
    if (
        re.match(rb'\{\s*"(directed|multigraph|graph|nodes|links|edges)"\s*:', head)
        and b'"op"' not in head[:200]
    ):
        return "node-link"
    return None


def detect(head: bytes, name: str) -> str:
    """Any kind of table is "csv" here: its layout is worked out later."""
    if kind := graph_format(head):
        return kind
    lines = [line.strip() for line in head.split(b"\n", 50)[:50] if line.strip()]
    if re.match(rb"\s*(\[\s*\{|\[\s*$|\{\s*\n)", head):
        raise RecordError(
            "this is JSON, but not one record a line; convert it, as with jq -c '.[]', "
            "or give --format node-link if it is a graph"
        )
    if not re.search(r"\.(jsonl?|ndjson)(\.|$)", name.lower()) and not any(
        re.match(rb'\{\s*("|\}|$)|[\0\1]|null$', line) for line in lines[:3]
    ):
        return "csv"
    for line in lines:
        with suppress(RecordError):
            record, _ = without_schema(parse(line))
            if isinstance(record, dict) and (kind := dialect_of(record)):
                return kind
    return "jsonl"


def dialect_of(record: dict[str, object]) -> str | None:
    event = record.get("event", record)
    if isinstance(event, dict) and "eventType" in event and "elementId" in event:
        return "neo4j"
    if {"__deleted", "__op", "before", "after"} & record.keys() or isinstance(record.get("source"), dict):
        return "jsonl" if "_" in str(record.get("op")) else "debezium"
    return "jsonl" if "op" in record else None
