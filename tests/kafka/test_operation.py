import urllib.request
from collections import Counter
from contextlib import closing

import pytest

from tests.inputs.test_change_feeds import change
from tests.support.cli import ROOT, edge, jsonl, shown_by, tsim
from tests.support.kafka_demo import demo
from tests.support.pages import ACTIVATED, blocks
from tests.support.rig import PATTERN, Rig, add_up, churn, eventually, expected
from tests.support.servers import free_port
from tsim_stream.stored.frames import VERSION

from . import history

pytestmark = pytest.mark.kafka

SOURCES = ["MATCH (a)-->() RETURN a"]
CAUSE = ("topic", "partition", "offset")


def test_the_manuals_commands(rig, tmp_path):
    [(_, script)] = blocks(ROOT / "docs/kafka.md", "sh")
    (tmp_path / "replay_data").symlink_to(ROOT / "replay_data")
    shown_by(["bash", "-ec", script.replace("127.0.0.1:9092", rig.broker.servers)], tmp_path, **ACTIVATED)
    assert len(rig.read("alerts")) == 16


def test_the_demo_gives_the_events_of_replay(rig):
    replayed, _ = tsim("replay", "-p", ROOT / "replay_data/mule.tsim", ROOT / "replay_data/payments.jsonl.gz")
    events = demo(rig)
    assert [
        {name: value for name, value in event.items() if name not in CAUSE} for event in events
    ] == replayed
    assert all(event["offset"] == event["update"] - 1 and event["topic"] == rig.topic for event in events)
    assert {record.key for record in rig.read(rig.output)} == {
        b'["mule","mule","mule-%d"]' % n for n in range(8)
    }


def test_publish_converts_tables_and_can_spread(rig):
    table = "op,src,dst\n" + "".join(f"add,{n},x\n" for n in range(30)) + "remove,7,x\n"
    tsim(
        "publish",
        "--bootstrap-servers",
        rig.broker.servers,
        "--topic",
        rig.topic,
        "--spread",
        "-",
        stdin=table.encode(),
    )
    assert all(rig.offsets(rig.topic).values())
    rig.run(patterns=SOURCES)
    assert {pair[-1] for pair in add_up(rig.events())} == {str(n) for n in range(30) if n != 7}


def test_several_topics_and_dialects_with_tombstones_and_dead_letters(rig):
    second = f"{rig.group}.public.pay"
    rig.create(second, 1)
    rig.send(
        [("k", edge("a", "z")), ("k", b"\xff oops"), ("k", edge("b", "z", ts="soon")), ("k", None)],
        partition=1,
    )
    framed = b"\0\0\0\0\n" + jsonl(change("c", "owe", after={"id": 1, "src": "c", "dst": "z"}))
    flat = [{"id": 1, "src": "d", "dst": "z", "__deleted": "false"}, {"id": 1, "__deleted": "true"}]
    rig.send([("1", value) for value in [framed, *flat, b"\0\0\0\0\1\x06ann", None]], topic=second)
    assert "3 bad records went to" in rig.run("--topic", second, patterns=SOURCES)
    assert {pair[-1] for pair in add_up(rig.events())} == {"a", "c"}
    assert rig.lag() == 0
    dead = {record.value: dict(record.headers) for record in rig.read(f"{rig.output}.dead-letter")}
    assert [dead[b"\xff oops"][f"tsim.{name}"] for name in CAUSE] == [rig.topic.encode(), b"1", b"1"]
    assert b"Avro" in dead[b"\0\0\0\0\1\x06ann"]["tsim.cause"]
    assert "committed 0 records" in rig.run("--topic", second, patterns=SOURCES, state="elsewhere")
    assert len(rig.read(f"{rig.output}.dead-letter")) == 3


def test_rows_of_a_table(rig):
    rig.send([("k", row) for row in (b"from,to,w", b'"a,1",z,5', b"b,z,1", b"c")])
    rig.run("--header", "from,to,w", patterns=["MATCH (a)-[e]->() WHERE e.w > 2"])
    assert [event["node"] for event in rig.events()] == ["a,1"]


def test_aborted_input_markers_and_compaction_gaps(rig):
    compacted = f"{rig.group}-compacted"
    eager = {"segment.ms": "50", "min.cleanable.dirty.ratio": "0.01", "delete.retention.ms": "0"}
    rig.create(compacted, 1, **{"cleanup.policy": "compact", **eager})
    producer = rig.producer(transactional_id=rig.group)
    producer.init_transactions()

    def send(node, end):
        producer.begin_transaction()
        producer.send(compacted, jsonl(edge(node, "z")), node.encode()).get()
        end()

    def is_compacted():
        send("kept", producer.commit_transaction)
        return rig.read(compacted)[0].offset > 0

    send("kept", producer.commit_transaction)
    send("aborted", producer.abort_transaction)
    eventually(is_compacted)
    send("aborted", producer.abort_transaction)
    rig.run("--topic", compacted, patterns=SOURCES)
    assert [event["node"] for event in rig.events()] == ["kept"]


def test_a_fast_partition_does_not_expire_a_slow_one_and_an_idle_one_holds_nothing(rig):
    """Partition 0 has many fetches' worth for each of partition 1's records, and partition 2 has none."""
    rig.send(
        [("k", edge("busy", "z", ts=n / 300, props={"pad": "x" * 100})) for n in range(30_000)], partition=0
    )
    rig.send([("k", edge(f"n{n}", "z", ts=n)) for n in range(100)], partition=1)
    assert "expired" not in rig.run("--window", 5, patterns=SOURCES)
    events = rig.events()
    assert sum(event["change"] == "added" for event in events) == 101
    assert {pair[-1] for pair in add_up(events)} == {"busy", *(f"n{n}" for n in range(95, 100))}


def test_changed_patterns_emit_just_the_difference(rig):
    folder, records = rig.folder / "patterns", churn(300)
    folder.mkdir()
    before = {"same": PATTERN, "edited": "MATCH (a:A)-->(b)", "removed": "MATCH (c:C)"}
    after = {"same": PATTERN, "edited": "MATCH (a:A)-[>= 3]->(b)", "added": "MATCH (b:B)"}
    rig.send(records)
    results = []
    for patterns in (before, after, after):
        for file in folder.iterdir():
            file.unlink()
        for name, text in patterns.items():
            (folder / f"{name}.tsim").write_text(text)
        rig.run(patterns=[folder])
        results.append({pair for name, text in patterns.items() for pair in expected(records, text, name)})
        assert add_up(rig.events()) == results[-1]
    assert len([event for event in rig.events() if "offset" not in event]) == len(results[0] ^ results[1])
    assert "stored with no --window" in rig.run("--window", 5, patterns=[folder], status=2)


def test_metrics_health_and_a_partition_added_on_the_way(rig):
    port = free_port()

    def page(path):
        try:
            return urllib.request.urlopen(f"http://127.0.0.1:{port}{path}", timeout=5).read().decode()
        except OSError:
            return ""

    rig.send([("k", edge("a", "z"))])
    worker = rig.start("--metrics-port", port, patterns=SOURCES)
    eventually(lambda: page("/health") == "ok\n")
    rig.admin.create_partitions({rig.topic: 4})
    eventually(lambda: len(rig.admin.describe_topics([rig.topic])[0]["partitions"]) == 4)
    rig.send([("k", edge("b", "z"))], partition=3)
    wanted = [
        'tsim_matches{pattern="pattern"} 2.0',
        "tsim_events_total 2.0",
        f'tsim_lag{{partition="3",topic="{rig.topic}"}} 0.0',
    ]
    eventually(lambda: all(line in page("/metrics") for line in wanted))
    assert "tsim_commit_seconds_count" in page("/metrics")
    assert "another process" in rig.run(status=2)
    worker.terminate()
    assert worker.wait(60) == 0


def test_sums_paths_timers_and_parameters_go_on_from_the_state_as_in_one_replay(rig):
    patterns = [
        "MATCH (a)<-[p]-() WHERE p.ts > now() - 9 WITH a, sum(p.x) AS total WHERE total > $limit "
        "RETURN a, total",
        "MATCH (a)-[p* WHERE p.x > 2]->(a2) WHERE id(a) = '0' RETURN a2 UNION MATCH (a)-[>= 5]->() RETURN a",
    ]
    records = [
        edge(str(n % 5), str(n * n % 7), id=f"e{n % 23}", props={"x": n % 4 + 0.1}, ts=n) for n in range(80)
    ]
    for state, some in [("one", records[:40]), ("another", records[40:])]:
        rig.send([("k", record) for record in some])
        rig.run("--param", "limit=4", patterns=patterns, state=state)
    replayed, _ = tsim(
        "replay", "-p", patterns[0], "-p", patterns[1], "--param", "limit=4", "-", stdin=jsonl(*records)
    )
    events = [{name: value for name, value in event.items() if name not in CAUSE} for event in rig.events()]
    assert len(replayed) > 20
    assert sorted(events, key=repr) == sorted(replayed, key=repr)


def test_a_runaway_pattern_stops_neither_the_others_nor_a_restart_and_can_be_resumed(rig):
    patterns = ["MATCH EXACT (a)-[*7]->(a)", *SOURCES]
    rings = {name: [edge(f"{name}{n}", f"{name}{(n + 1) % 7}") for n in range(7)] for name in "rs"}
    dense = [edge(*map(str, ends)) for a in range(5) for b in range(5, 10) for ends in [(a, b), (b, a)]]
    for state, records in [("one", rings["r"] + dense), ("another", rings["s"])]:
        rig.send([("k", record) for record in records])
        assert "ran out of budget" in rig.run("--budget", 500, patterns=patterns, state=state)
    assert Counter(pair[1] for pair in add_up(rig.events())) == {"pattern": 7, "pattern2": 24}
    for _ in range(2):
        assert "budget" not in rig.run(patterns=patterns)
        assert Counter(pair[1] for pair in add_up(rig.events())) == {"pattern": 14, "pattern2": 24}


@pytest.mark.parametrize("codec", ["gzip", "lz4", "snappy", "zstd"])
def test_every_compression(rig, codec):
    rig.send([("k", edge(f"n{n}", "z" * 200)) for n in range(50)], compression_type=codec)
    rig.run(patterns=SOURCES)
    assert len(rig.events()) == 50


@pytest.mark.parametrize(
    "limit", [{"cleanup.policy": "compact"}, {"retention.ms": "86400000"}, {"retention.bytes": "9"}]
)
def test_a_state_topic_that_would_forget_is_refused(rig, limit):
    rig.create(f"{rig.group}.tsim-state", 1, **{"retention.ms": "-1"} | limit)
    assert "{}={}, and so would lose state".format(*limit.popitem()) in rig.run(status=2)


def test_a_topic_in_which_nothing_parses_stops_it_and_is_read_again_with_mended_flags(rig):
    rig.send([("k", {"payer": f"n{n}", "payee": "z"}) for n in range(20)], partition=1)
    (rig.folder / "m.toml").write_text('[[edge]]\nsrc = "{payer}"\ndst = "{paye}"\n')
    assert "partition 1, offset 0: no column is plainly src" in rig.run(patterns=SOURCES, status=2)
    worker = rig.start("--map", rig.folder / "m.toml", patterns=SOURCES)
    assert worker.wait(60) == 2
    assert "did you mean 'payee'?" in worker.said()
    rig.run("--src", "payer", "--dst", "payee", patterns=SOURCES)
    assert (len(rig.events()), rig.read(f"{rig.output}.dead-letter")) == (20, [])


def test_a_first_bad_record_waits_for_a_good_one(rig):
    rig.send([("k", b"poison")])
    worker = rig.start(patterns=SOURCES)
    eventually(lambda: "Waiting for a good record" in worker.said())
    assert rig.lag() == 1
    rig.send([("k", edge("a", "z"))])
    eventually(lambda: rig.lag() == 0)
    assert len(rig.events()) == len(rig.read(f"{rig.output}.dead-letter")) == 1


def test_a_changed_mapping_is_for_the_records_from_then_on(rig):
    for prefix in ("old", "new"):
        (rig.folder / "m.toml").write_text(f'[[edge]]\nsrc = "{prefix}/{{a}}"\ndst = "{{b}}"\n')
        rig.send([("k", {"a": 1, "b": 2})])
        said = rig.run("--map", rig.folder / "m.toml", patterns=SOURCES)
        assert ("has run under another mapping" in said) == (prefix == "new")
    assert {pair[-1] for pair in add_up(rig.events())} == {"old/1", "new/1"}


def test_a_group_goes_on_from_what_each_version_stored_with_its_edges_identities(broker, tmp_path):
    for version in range(1, VERSION + 1):
        (tmp_path / str(version)).mkdir()
        with closing(Rig(broker, tmp_path / str(version))) as rig:
            rig.topic, state = history.TOPIC, f"{rig.group}.tsim-state"
            rig.create(state, 1, **{"retention.ms": "-1"})
            rig.send(
                [("snapshot", (ROOT / f"tests/fixtures/v{version}/state-topic.bin").read_bytes())], state
            )
            if version == 1:
                rig.create(rig.topic, 1)
                rig.send(
                    [
                        history.payment("d", 1, "a", "x"),
                        ({"number": 1}, None),
                        history.payment("c", 4, "b", "y"),
                    ]
                )
            rig.run("--allow-gaps", patterns=history.PATTERNS)
            events = sorted((event["update"], event["change"], event["node"]) for event in rig.events())
        assert events == [(4, "removed", "a"), (6, "added", "b")]
