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
from tsim_consumers.mapping.file import Mapping
from tsim_consumers.service.batches import Record, in_whole_batches, unpacked
from tsim_consumers.service.config import client_settings
from tsim_consumers.service.intake import Intake
from tsim_consumers.service.merge import Merge
from tsim_consumers.service.transaction import Batch, Transaction
from tsim_consumers.settings import Reading
from tsim_stream import AddEdge

PARTITIONS = [TopicPartition("t", n) for n in range(3)]


def test_a_worker_outside_its_group_begins_no_transaction():
    begun = []
    transaction = Transaction(
        SimpleNamespace(begin_transaction=lambda: begun.append(1)), Batch(), ConsumerGroupMetadata("g"), 5
    )
    with pytest.raises(errors.KafkaError, match="no longer a member"):
        transaction.is_committed(wait=True)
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
    assert [(r.offset, r.key, r.value) for r in ours] == [(r.offset, r.key, r.value) for r in theirs]


@given(st.lists(st.lists(st.integers(0, 30), max_size=8).map(sorted), min_size=3, max_size=3), st.data())
def test_partitions_come_out_in_time_order_however_they_arrive(times, data):
    unread = dict(zip(PARTITIONS, map(list, times), strict=True))
    merge, taken = Merge(PARTITIONS, by_time=True, idle_after=0), []
    while len(taken) < sum(map(len, times)):
        if late := [partition for partition in PARTITIONS if unread[partition]]:
            partition = data.draw(st.sampled_from(late))
            merge.add(partition, [None], [AddEdge(1, 2, ts=unread[partition].pop(0))])
        taken += [update.ts for _, update in merge.take(3, lambda partition: not unread[partition])]
    assert taken == sorted(ts for own in times for ts in own)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Secret-Value\n", "client:1: expected name=value"),
        ("security.protocol=Secret-Value\n", "must be PLAINTEXT"),
        ("security.protocol=SASL_SSL\nsasl.password=Secret-Value\n", "needs sasl.username"),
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


@pytest.mark.parametrize(
    "rows", [["5,1", "1700000000000,1"], ["25/04/2020,1", "01/05/2020,1"], ['5,"1,5"', '5,"1,234"']]
)
def test_no_record_is_read_differently_after_a_restart(rows):
    def last_of(rows):
        intake = Intake("t", Reading(header=["src", "dst", "ts", "w"], window="1h"), Mapping())
        return repr(
            intake.decode([Record(PARTITIONS[0], 0, None, f"a,b,{row}".encode()) for row in rows])[-1]
        )

    assert last_of(rows) == last_of(rows[1:])


def test_times_of_any_spelling_are_merged():
    merge = Merge(PARTITIONS, by_time=True, idle_after=0)
    for partition, times in zip(
        PARTITIONS, [["70.5"], [{"bad": 1}, "nan", 65], ["1970-01-01T00:01"]], strict=True
    ):
        merge.add(partition, times, [AddEdge(1, 2, ts=ts) for ts in times])
    assert [ts for ts, _ in merge.take(9, lambda _: True)][2:] == ["1970-01-01T00:01", 65, "70.5"]
