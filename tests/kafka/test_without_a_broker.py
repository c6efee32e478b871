import struct
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from kafka import ConsumerGroupMetadata, IsolationLevel, TopicPartition, errors
from kafka.consumer.fetcher import Fetcher
from kafka.record import MemoryRecords
from kafka.record.default_records import DefaultRecordBatchBuilder
from kafka.record.util import calc_crc32c

from tsim_consumers.errors import InputError
from tsim_consumers.service.batches import in_whole_batches, unpacked
from tsim_consumers.service.config import client_settings
from tsim_consumers.service.patience import Patience
from tsim_consumers.service.transaction import Batch, Transaction

PARTITIONS = [TopicPartition("t", n) for n in range(3)]


def test_a_worker_outside_its_group_begins_no_transaction():
    begun = []
    transaction = Transaction(
        SimpleNamespace(begin_transaction=lambda: begun.append(1)),
        Batch(),
        ConsumerGroupMetadata("g"),
        Patience(5),
    )
    with pytest.raises(errors.KafkaError, match="no longer a member"):
        transaction.is_done(wait=True)
    assert not begun


def test_an_empty_control_batch_is_passed_over():
    """Attributes 0x30: transactional and control. It covers offsets 5 to 7, and has no records."""
    checked = struct.pack(">hiqqqhii", 0x30, 2, 0, 0, 1, 0, -1, 0)
    batch = struct.pack(">qiibI", 5, len(checked) + 9, 0, 2, calc_crc32c(checked)) + checked
    records = in_whole_batches(
        5, PARTITIONS[0], MemoryRecords(batch), isolation_level=IsolationLevel.READ_COMMITTED
    )
    assert records.take() == []
    assert records.next_fetch_offset == 8


blobs = st.none() | st.sampled_from([0, 1, 63, 64, 8191, 8192]).map(lambda size: b"\xff" * size)


@given(
    st.lists(st.tuples(st.sampled_from([1, 70, 9000]), st.integers(0, 2**41), blobs, blobs), max_size=6),
    st.data(),
)
def test_batches_unpack_as_the_client_would_have_them(rows, data):
    builder, offset = (
        DefaultRecordBatchBuilder(2, data.draw(st.sampled_from([0, 1])), False, -1, -1, -1, 1 << 20),
        -1,
    )
    for step, time, key, value in rows:  # the steps are gaps, as compaction leaves
        offset += step
        builder.append(offset, time, key, value, data.draw(st.sampled_from([[], [("h", b"v")]])))
    fetch = bytes(builder.build()) if rows else b""
    first = data.draw(st.integers(0, offset + 1))
    theirs = Fetcher.PartitionRecords(first, PARTITIONS[0], MemoryRecords(fetch)).take()
    ours = unpacked(PARTITIONS[0], in_whole_batches(first, PARTITIONS[0], MemoryRecords(fetch)).take(), first)
    assert [(r.offset, r.key, r.value, r.sent_ms) for r in ours] == [
        (r.offset, r.key, r.value, r.timestamp) for r in theirs
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Secret-Value\n", "client:1: expected name=value"),
        ("security.protocol=Secret-Value\n", "must be PLAINTEXT"),
        ("security.protocol=SASL_SSL\nsasl.password=Secret-Value\n", "needs sasl.username"),
        ("security.protocol=SASL_SSL\nsasl.mechanism=OAUTHBEARER\n", "needs sasl.oauthbearer.token"),
        (
            "security.protocol=SASL_PLAINTEXT\nsasl.mechanism=AWS_MSK_IAM\n",
            "needs security.protocol=SASL_SSL",
        ),
        ("bearer.auth.token=Secret Value\n", "one word"),
        ("session.timeout.ms=Secret-Value\n", "whole number"),
        ("ssl.key.location=Secret-Value\n", "ssl.key.location: No such file"),
    ],
)
def test_a_bad_client_setting_is_named_without_its_value(text, cause, tmp_path):
    (tmp_path / "client").write_text(text)
    with pytest.raises(InputError, match=cause) as refusal:
        client_settings(str(tmp_path / "client"), print)
    assert "Secret" not in str(refusal.value)


def test_a_login_in_the_environment_wins(tmp_path, monkeypatch):
    (tmp_path / "client").write_text("sasl.username=old\nsasl.password=old\n")
    monkeypatch.setenv("TSIM_KAFKA_SASL_JAAS_CONFIG", 'Module required username="u" password="a\\"b";')
    assert client_settings(str(tmp_path / "client"), print)["sasl_plain_password"] == 'a"b'


@pytest.mark.parametrize(("mechanism", "package"), [("GSSAPI", "gssapi"), ("AWS_MSK_IAM", "botocore")])
def test_a_mechanism_is_passed_on_if_its_package_is_there(mechanism, package, tmp_path, monkeypatch):
    login = 'sasl.jaas.config=Module required serviceName="own";'
    (tmp_path / "client").write_text(f"security.protocol=SASL_SSL\nsasl.mechanism={mechanism}\n{login}\n")
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(InputError, match=f"pip install {package}"):
        client_settings(str(tmp_path / "client"), print)
    monkeypatch.setattr("importlib.util.find_spec", lambda name: name == package or None)
    settings = client_settings(str(tmp_path / "client"), print)
    assert (settings["sasl_mechanism"], settings["sasl_kerberos_service_name"]) == (mechanism, "own")
