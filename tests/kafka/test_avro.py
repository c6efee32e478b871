import base64
import io
import json
import urllib.request
from datetime import UTC, date, datetime
from decimal import Decimal
from uuid import UUID

import fastavro
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.cli import read, run
from tests.support.intakes import updates
from tests.support.registry import framed, record_schema, replying
from tests.support.rig import add_up, eventually
from tsim_consumers.errors import InputError
from tsim_consumers.service.web import Unavailable
from tsim_stream import AddEdge

PAYMENT = record_schema(
    "Payment",
    src={"type": "string", "logicalType": "uuid"},
    dst="long",
    ts={"type": "long", "logicalType": "timestamp-micros"},
    amount=["null", {"type": "bytes", "logicalType": "decimal", "precision": 9, "scale": 2}],
    due={"type": "int", "logicalType": "date"},
    rate="double",
)
ROW = {"src": UUID(int=1), "dst": 7, "ts": datetime(2026, 1, 1, tzinfo=UTC), "amount": Decimal("-12.50")}
ROW |= {"due": date(1970, 1, 3), "rate": float("nan")}
EDGE = AddEdge(str(UUID(int=1)), "7", props={"amount": -12.5, "due": 172_800}, ts=1_767_225_600)
SENT = [(None, framed(1, PAYMENT, ROW))]


def having(*schemas):
    """The documented replies."""

    def reply(path, _):
        number = int(path.rpartition("/")[2])
        if not 0 < number <= len(schemas):
            return 404, {"error_code": 40403, "message": "Schema not found"}
        found = schemas[number - 1]
        return 200, found if "schema" in found else {"schema": json.dumps(found)}

    return replying(reply)


def test_logical_types_on_a_topic_and_in_a_file(tmp_path):
    with having(PAYMENT) as url:
        assert updates(SENT, "--schema-registry", url) == [EDGE]
    file = io.BytesIO()
    fastavro.writer(file, PAYMENT, [ROW] * 3, codec="deflate", sync_interval=1)
    assert read(tmp_path, file.getvalue()).items == [EDGE] * 3
    _, said = run(tmp_path, {"cut": file.getvalue()[:-30]}, "replay", "-p", "MATCH (a)", "cut", status=2)
    assert "cut:3: the rest cannot be read as Avro" in said


def test_a_files_typed_times_are_seconds_whatever_their_size_or_the_flags(tmp_path):
    kinds = {"ts": "timestamp-millis", "never": "timestamp-millis", "fine": "timestamp-nanos"}
    schema = record_schema(
        "T",
        src="string",
        dst="string",
        **{name: {"type": "long", "logicalType": kind} for name, kind in kinds.items()},
    )
    file = io.BytesIO()
    fastavro.writer(
        file,
        schema,
        [{"src": "a", "dst": "b", "ts": 1_700_000_000_500, "never": 2**63 - 1, "fine": 3 * 10**9}],
    )
    assert read(tmp_path, file.getvalue(), "--time-unit", "ms").items == [
        AddEdge("a", "b", props={"never": (2**63 - 1) / 1000, "fine": 3}, ts=1_700_000_000.5)
    ]
    said = run(tmp_path, {"x": "a,b\n"}, "match", "-p", "MATCH (a)", "--format", "avro", "x", status=2)[1]
    assert "x: is no Avro container file" in said


@given(st.integers(-(10**9), 10**9), st.integers(-(2**31), 2**31 - 1), st.binary(max_size=3))
def test_connects_types_mean_what_they_do_in_its_json(cents, days, blob):
    digits = cents.to_bytes(5, signed=True)
    names = {"fixed": "org.apache.kafka.connect.data.Decimal", "day": "io.debezium.time.Date"}
    schema = record_schema(
        "Value",
        src="string",
        dst="string",
        fixed={
            "type": "bytes",
            "logicalType": "decimal",
            "precision": 12,
            "scale": 2,
            "connect.name": names["fixed"],
        },
        free=["null", record_schema("VariableScaleDecimal", scale="int", value="bytes")],
        day={"type": "int", "connect.name": names["day"]},
        at={
            "type": "long",
            "logicalType": "timestamp-millis",
            "connect.name": "org.apache.kafka.connect.data.Timestamp",
        },
        blob=["null", "bytes"],
    ) | {"connect.name": "db.public.t.Value"}
    row = {
        "src": "a",
        "dst": "b",
        "fixed": digits,
        "free": {"scale": 3, "value": digits},
        "day": days,
        "at": 2**62,
    }
    spelled = {"fixed": base64.b64encode(digits).decode(), "blob": base64.b64encode(blob).decode()}
    spelled["free"] = {"scale": 3, "value": spelled["fixed"]}
    fields = [{"field": field, "name": name, "parameters": {"scale": "2"}} for field, name in names.items()]
    sent = [framed(1, schema, row | {"blob": blob}), {"schema": {"fields": fields}, "payload": row | spelled}]
    with having(schema) as url:
        from_avro, from_json = updates(
            [({"id": 1}, value) for value in sent], "--schema-registry", url, "--format", "debezium"
        )
    assert from_avro == from_json
    assert (from_avro.props["fixed"], from_avro.props["free"]) == (cents / 100, cents / 1000)


def test_references_json_schemas_and_bad_records():
    party = record_schema("Party", name="string")
    both = record_schema("Both", src="Party", dst="string")
    refers = {"schema": json.dumps(both), "references": [{"name": "Party", "subject": "a/b", "version": 2}]}
    others = [{"schema": "{}", "schemaType": kind} for kind in ("JSON", "PROTOBUF", "AVRO")]
    good = b"\0\0\0\0\1\x02a\x02b"
    sent = [
        good,
        b'\0\0\0\0\3{"src.name":"a","dst":"b"}',
        good[:-1],
        good + b"c",
        *(b"\0\0\0\0%c." % n for n in (4, 5, 6)),
    ]
    with having(refers, party, *others) as url:
        found = updates([(None, value) for value in sent], "--schema-registry", url, "--src", "src.name")
    assert found[:2] == [AddEdge("a", "b")] * 2
    for fault, cause in zip(
        found[2:], ["does not fit", "longer than", "PROTOBUF", "not valid", "has no"], strict=True
    ):
        assert cause in fault


@pytest.mark.parametrize(
    ("status", "kind", "cause"),
    [
        (503, Unavailable, "status 503"),
        (429, Unavailable, "429"),
        (401, InputError, "login"),
        (404, InputError, "address"),
    ],
)
def test_a_registrys_own_fault_is_no_records(status, kind, cause):
    with replying(lambda *_: (status, {"error_code": status})) as url, pytest.raises(kind, match=cause):
        updates(SENT, "--schema-registry", url)


def test_the_login_goes_to_the_registry_alone_and_never_in_a_flag():
    seen = []

    def reply(path, authorization):
        seen.append(authorization)
        return (200, {"schema": json.dumps(PAYMENT)}) if path == "/moved" else (302, "/moved")

    with replying(reply) as url:
        assert updates(SENT, client={"registry_url": url, "registry_login": "me:secret"}) == [EDGE]
        with pytest.raises(InputError, match="must not hold a login") as refusal:
            updates(SENT, "--schema-registry", url.replace("//", "//me:secret@"))
    assert seen == ["Basic bWU6c2VjcmV0", None]
    assert "secret" not in str(refusal.value)


@pytest.mark.kafka
@pytest.mark.xdist_group("registry")
def test_a_real_registry_that_is_out_of_reach_pauses_the_work(rig, registry):
    schemas = [
        record_schema("Row", src="string", dst="string", **more)
        for more in ({}, {"memo": ["null", "string"]})
    ]
    numbers = [registry.register(f"{rig.topic}-value", schema) for schema in schemas]
    is_up = [True]

    def gateway(path, _):
        return (200, json.load(urllib.request.urlopen(registry.url + path))) if is_up[0] else (502, {})

    with replying(gateway) as url:
        worker = rig.start("--schema-registry", url, patterns=["MATCH (a)-->() RETURN a"])
        rig.send([("k", framed(numbers[0], schemas[0], {"src": "a", "dst": "z"}))])
        eventually(lambda: rig.lag() == 0)
        is_up[0] = False
        rig.send([("k", framed(numbers[1], schemas[1], {"src": "b", "dst": "z"}))])
        eventually(lambda: "waiting for the schema registry" in worker.said())
        assert rig.lag() == 1
        is_up[0] = True
        eventually(lambda: rig.lag() == 0)
    assert {pair[-1] for pair in add_up(rig.events())} == {"a", "b"}
    assert not rig.read(f"{rig.output}.dead-letter")
    assert "recovering" not in worker.said()
