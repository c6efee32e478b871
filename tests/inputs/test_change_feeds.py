"""Feeds are made from a model of the database, and the matches held against the reference on its rows."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.cli import jsonl, read, tsim
from tsim_consumers.formats.debezium import Debezium
from tsim_consumers.formats.neo4j_cdc import Neo4j
from tsim_consumers.formats.updates import OwnUpdates
from tsim_consumers.items import RecordError
from tsim_consumers.mapping.file import Mapping
from tsim_consumers.settings import Reading
from tsim_stream import AddEdge, AddNode, Matcher
from tsim_stream.reference import Reference
from tsim_stream.tables.block import NOTHING

UNAVAILABLE = "__debezium_unavailable_value"


def change(op, table, before=None, after=None):
    source = {"connector": "postgresql", "schema": "public", "table": table, "ts_ms": 1700000000000}
    return {"before": before, "after": after, "source": source, "op": op, "ts_ms": 1700000000999}


def agree(patterns, matcher, updates):
    reference = Reference(patterns)
    for update in updates:
        reference.apply(update)
    for name in patterns:
        assert matcher.matches(name) == reference.result(name)[0]
    assert matcher.stats.edges == sum(isinstance(update, AddEdge) for update in updates)


@given(st.data(), st.sampled_from(["default", "full", "none", "flat", "wrapped"]), st.booleans())
def test_debezium_mirrors_the_tables(data, style, keyed):
    """Without an id column, the key is (src, dst). Both tables number their rows from 1."""
    patterns = {
        table: f"MATCH (a)-[e:{table}]->(b) WHERE e.memo = 'x' AND e.amount > 1" for table in ("pay", "owe")
    }
    matcher, decoder = Matcher(patterns), Debezium(Reading(), Mapping())
    tables = {"pay": {}, "owe": {}}
    ends = st.integers(1, 2)
    for _ in range(15):
        table = data.draw(st.sampled_from(["pay", "pay", "owe"]))
        values = {"src": ends, "dst": ends, "amount": ends, "memo": st.sampled_from("xxy")}
        row = data.draw(st.fixed_dictionaries(values | ({"id": ends} if keyed else {})))
        key = {name: row[name] for name in (["id"] if keyed else ["src", "dst"])}
        old = tables[table].pop(str(key), None)
        op = (
            data.draw(st.sampled_from("uudt" if style != "flat" else "uud"))
            if old
            else data.draw(st.sampled_from("cr"))
        )
        sent = row | ({"memo": UNAVAILABLE} if op == "u" and keyed and old["memo"] == row["memo"] else {})
        if op == "t":
            tables[table].clear()
        elif op != "d":
            tables[table][str(key)] = row
        before = old if style == "full" else None if op in "crt" or (op, style) == ("u", "none") else key
        record = change(op, table, before, None if op in "dt" else sent)
        if style == "flat":
            record = (key if op == "d" else sent) | {"__deleted": str(op == "d").lower(), "__table": table}
        elif style == "wrapped":
            record = {"schema": {"type": "struct"}, "payload": record}
        matcher.apply(decoder.decode(json.dumps(record).encode()))
        rows = [
            AddEdge(str(r["src"]), str(r["dst"]), name, r) for name in tables for r in tables[name].values()
        ]
        agree(patterns, matcher, rows)


def test_debezium_from_a_file_with_node_tables_and_records_that_change_nothing():
    account = {"id": 7, "status": "open", "notes": "long"}
    log = jsonl(
        None,
        change("r", "accounts", after=account),
        change("c", "pay", after={"pk": 1, "payer": 9, "payee": 7, "at": 1700000000123456}),
        {"op": "m", "source": {"table": ""}, "message": {"prefix": "p"}},
        {"status": "BEGIN", "id": "571", "event_count": None},
        {"ts_ms": 5},
        change("u", "accounts", {"id": 7}, account | {"status": "frozen", "notes": UNAVAILABLE}),
        change("u", "pay", None, {"pk": 1, "payer": 8, "payee": 7, "at": 1700000001000000}),
        change("t", "accounts"),
    )
    pattern = "MATCH (p)-[:pay]->(:Account {status: 'frozen', notes: 'long'})"
    flags = [
        "-p",
        pattern,
        "--node-table",
        "accounts=Account",
        "--src",
        "payer",
        "--dst",
        "payee",
        "--id",
        "pk",
        "--ts",
        "at",
        "-",
    ]
    events, errors = tsim("replay", *flags, stdin=log)
    assert [(event["update"], event["change"], event["node"], event["ts"]) for event in events] == [
        (7, "added", "9", 1700000000.123456),
        (8, "removed", "9", 1700000001),
        (8, "added", "8", 1700000001),
        (9, "removed", "8", 1700000001),
    ]
    assert "<stdin>: Debezium" in errors
    tsim("verify", "--every", 1, *flags, stdin=log)


def test_debezium_doubts_are_voiced(tmp_path):
    row = {"src": 1, "dst": 2, "date": 19000}
    warnings = read(
        tmp_path, jsonl(change("c", "t", after=row), change("d", "t", before=row)), "--type", "kind"
    ).warnings
    assert all(
        any(part in warning for warning in warnings) for part in ("--type", "may be a DATE", "with --id")
    )


def test_debezium_decimals_and_dates(tmp_path):
    decimal = {
        "field": "amount",
        "name": "org.apache.kafka.connect.data.Decimal",
        "parameters": {"scale": "2"},
    }
    schema = {
        "fields": [
            {"field": "after", "fields": [decimal, {"field": "date", "name": "io.debezium.time.Date"}]}
        ]
    }
    row = {"id": 1, "src": 1, "dst": 2, "amount": "/y4=", "fee": {"scale": 1, "value": "AX0="}, "date": 2}
    (edge,) = read(tmp_path, jsonl({"schema": schema, "payload": change("c", "t", after=row)})).items
    assert (edge.props, edge.ts) == ({"amount": -2.1, "fee": 38.1}, 2 * 86_400)


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (change("c", "people", after={"id": 1, "name": "Ann"}), "--node-table people"),
        (change("d", "pay", before={"payment_no": 1}), "--id"),
        (change("d", "pay", before={"payment_no": 1, "src": "", "dst": ""}), "--id"),
        (change("d", "pay"), "REPLICA IDENTITY FULL"),
        (change("x", "pay"), "unknown op 'x'"),
    ],
)
def test_debezium_refusals(record, cause, tmp_path):
    assert cause in read(tmp_path, jsonl(record)).items[0].cause


@pytest.mark.parametrize("frame", [b"", b"\0\0\0\0\n", b"\1" + b"{" * 16])
def test_schema_registry_framing(frame):
    decoder = OwnUpdates(Reading(), Mapping())
    assert decoder.decode(frame + b'{"op":"add_node","id":7}').id == "7"
    assert decoder.decode(None) is NOTHING
    with pytest.raises(RecordError, match="Avro is read from Kafka" if frame else "not valid JSON"):
        decoder.decode(frame + b"\x06ann\x02")


@given(st.data(), st.booleans(), st.booleans(), st.booleans())
def test_neo4j_mirrors_the_graph(data, diff, connector, bare):
    patterns = {
        "node": "MATCH (a:A {x: 1})",
        "both": "MATCH (a:A:B) WHERE a.y IS NULL",
        "edge": "MATCH (a)-[:T {x: 1}]->(b:B)",
    }
    matcher, decoder = Matcher(patterns), Neo4j(Reading(), Mapping())
    stored = {}

    def state(own, other):
        if own is None:
            return None
        other = other if diff and other else {"labels": [], "properties": {}}
        props = {
            name: value for name, value in own["properties"].items() if other["properties"].get(name) != value
        }
        wrapped = {name: {"type": "I64", "S": None, "I64": value} for name, value in props.items()}
        return {
            "labels": [x for x in own["labels"] if x not in other["labels"]],
            "properties": wrapped if connector else props,
        }

    for _ in range(15):
        element = data.draw(
            st.sampled_from(["n1", "n2", "r"] if {"n1", "n2"} <= stored.keys() else ["n1", "n2"])
        )
        old = stored.pop(element, None)
        labels = [] if element == "r" else sorted(data.draw(st.sets(st.sampled_from("AB"))))
        new = {
            "labels": labels,
            "properties": data.draw(st.dictionaries(st.sampled_from("xy"), st.integers(1, 2))),
        }
        if old and "r" not in stored and data.draw(st.integers(0, 3)) == 3:
            new = None
        else:
            stored[element] = new
        words = (
            "RELATIONSHIP" if element == "r" else "NODE",
            "CREATE" if not old else "UPDATE" if new else "DELETE",
        )
        kind, operation = words if connector else (word[0].lower() for word in words)
        event = {
            "elementId": element,
            "eventType": kind,
            "operation": operation,
            "labels": (old or new)["labels"],
        }
        event["state"] = {"before": state(old, new), "after": state(new, old)}
        if element == "r":
            ends = {
                name: {"elementId": end, "labels": stored[end]["labels"]}
                for name, end in [("start", "n1"), ("end", "n2")]
            }
            event |= {"type": "T", **ends}
        matcher.apply(
            decoder.decode(json.dumps(event if bare else {"id": "x", "txId": 1, "event": event}).encode())
        )
        graph = [
            AddEdge("n1", "n2", "T", own["properties"])
            if name == "r"
            else AddNode(name, own["labels"], own["properties"])
            for name, own in stored.items()
        ]
        agree(patterns, matcher, graph)


def test_neo4j_from_a_file_takes_its_time_and_the_labels_of_unseen_ends():
    ends = {
        "start": {"elementId": "4:x:0", "labels": ["A", "B"]},
        "end": {"elementId": "4:x:1", "labels": []},
    }
    event = {
        "elementId": "5:x:0",
        "eventType": "r",
        "operation": "c",
        "type": "T",
        "state": {"after": {}},
        **ends,
    }
    metadata = {"txCommitTime": {"type": "TZDT", "TZDT": "1970-01-01T01:01:00+01:00[Europe/Paris]"}}
    events, _ = tsim(
        "replay", "-p", "MATCH (a:A:B)-[:T]->()", "-", stdin=jsonl({"event": event, "metadata": metadata})
    )
    assert [(event["node"], event["update"], event["ts"]) for event in events] == [("4:x:0", 1, 60)]
