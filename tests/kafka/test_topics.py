"""Topics as they are: rows, keys, tombstones and the order among them. No broker is needed."""

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st
from kafka import TopicPartition

from tests.inputs.test_change_feeds import change
from tests.support.cli import ROOT, edge
from tests.support.intakes import intakes, records, updates
from tsim_consumers.errors import InputError
from tsim_consumers.service.batches import Record
from tsim_consumers.service.feeds import Shown
from tsim_consumers.service.merge import Decoded, Merge
from tsim_stream import AddEdge, AddNode, Matcher, RemoveEdge, RemoveNode
from tsim_stream.reference import Reference
from tsim_stream.tables.block import NOTHING, Block

PARTITIONS = [TopicPartition("t", n) for n in range(3)]
PAID = {"paid": "MATCH (a:Account)-[:PAID]->(b:Account)", "open": "MATCH (a:Account)"}
TOPICS = {table: f"bank.public.{table}" for table in ("transfers", "accounts")}


def drained(merge, is_read_to_the_end):
    while decoded := merge.take(is_read_to_the_end):
        yield from decoded.run


@st.composite
def histories(draw):
    """Transactions on two tables with a cascading foreign key, as (table, key, row or None), and the end."""
    accounts, transfers, changes = set(), {}, []
    for number, (one, other) in enumerate(
        draw(st.lists(st.tuples(*[st.integers(1, 3)] * 2), min_size=8, max_size=25))
    ):
        own = []
        if one in accounts and other in accounts and one != other:
            key = draw(st.sampled_from([number, *transfers]))
            transfers[key] = {"transfer_id": key, "from_account": one, "to_account": other, "created_at": 5}
            own.append(("transfers", {"transfer_id": key}, transfers[key]))
        elif one in accounts and one == other:
            accounts.remove(one)
            own.append(("accounts", {"id": one}, None))
            for key in [
                key for key, row in transfers.items() if one in (row["from_account"], row["to_account"])
            ]:
                own.append(("transfers", {"transfer_id": transfers.pop(key)["transfer_id"]}, None))
        else:
            accounts |= {one, other}
            own += [("accounts", {"id": account}, {"id": account}) for account in (one, other)]
        changes.append(own)
    graph = [AddNode(f"account/{account}", ["Account"]) for account in accounts]
    graph += [
        AddEdge(*(f"account/{row[end]}" for end in ("from_account", "to_account")), "PAID")
        for row in transfers.values()
    ]
    return changes, graph


def as_sent(changes, style):
    """By topic. Transactions overlap, so a later commit has lower positions; clocks tick seldom."""
    sent = {topic: [] for topic in TOPICS.values()}
    for commit, own in enumerate(changes):
        for at, (table, key, row) in enumerate(own):
            lsn = 1000 - 20 * commit + at
            whole = change("u" if row else "d", table, None if row else key | {"from_account": 0}, row)
            whole["source"] |= {"lsn": lsn, "sequence": f'["{commit + 9}","{lsn}"]', "ts_ms": 1 + commit // 7}
            values = {
                "whole": [whole] if row else [whole, None],
                "compacted": [whole if row else None],
                "flattened": [row and {"schema": {"name": "bank.Value"}, "payload": row}],
            }[style]
            wrapped = {"schema": {"name": "bank.Key"}, "payload": key} if style == "flattened" else key
            sent[TOPICS[table]] += [(wrapped, value, 10**9 + commit // 7) for value in values]
    return {topic: records(topic, own) for topic, own in sent.items()}


@given(histories(), st.sampled_from(["whole", "compacted", "flattened"]), st.data())
def test_several_tables_give_the_databases_graph_however_they_arrive_and_across_restarts(
    history, style, data
):
    changes, graph = history
    unread, shown, matcher = as_sent(changes, style), {}, Matcher(PAID)
    merge = Merge([TopicPartition(topic, 0) for topic in unread], False, idle_after=0, limit=3)
    while late := [topic for topic, own in unread.items() if own]:
        topic, count = data.draw(st.sampled_from(late)), data.draw(st.integers(1, 9))
        shown = msgspec.convert(msgspec.to_builtins(shown), dict[str, Shown])
        intake = intakes(unread, "--map", ROOT / "replay_data/bank.toml", shown=shown)[topic]
        merge.add(TopicPartition(topic, 0), *intake.decode(unread[topic][:count]))
        del unread[topic][:count]
        matcher.apply_each(drained(merge, lambda partition: not unread[partition.topic]))
    reference = Reference(PAID)
    for update in graph:
        reference.apply(update)
    assert [matcher.matches(name) for name in PAID] == [reference.result(name)[0] for name in PAID]
    assert matcher.stats.edges == sum(isinstance(update, AddEdge) for update in graph)


@given(st.lists(st.lists(st.integers(0, 30), max_size=8), min_size=3, max_size=3), st.booleans(), st.data())
def test_partitions_keep_their_own_order_and_go_by_time_however_they_arrive(times, as_blocks, data):
    rows = {
        p: [(max(own[: at + 1]), ts, f"{p.partition}:{at}") for at, ts in enumerate(own)]
        for p, own in zip(PARTITIONS, times, strict=True)
    }
    latest = {name: so_far for own in rows.values() for so_far, _, name in own}
    merge, taken = Merge(PARTITIONS, True, idle_after=0, limit=3), []
    while late := [partition for partition in PARTITIONS if rows[partition]]:
        partition, count = data.draw(st.sampled_from(late)), data.draw(st.integers(1, 5))
        _, stamps, names = map(list, zip(*rows[partition][:count], strict=True))
        del rows[partition][:count]
        block = Block({"op": ["add_edge"] * len(names), "src": names, "dst": names, "ts": stamps})
        merge.add(
            partition,
            Decoded(
                [Record(partition, 0, name, None) for name in names], block if as_blocks else list(block)
            ),
        )
        while decoded := merge.take(lambda partition: not rows[partition]):
            assert [record.key for record in decoded.records] == [update.src for update in decoded.run]
            taken += [update.src for update in decoded.run]
    assert sorted(taken, key=lambda name: name[0]) == list(latest)
    assert [latest[name] for name in taken] == sorted(latest.values())


def test_times_of_any_spelling_are_merged():
    merge = Merge(PARTITIONS, True, idle_after=0, limit=9)
    for partition, times in zip(
        PARTITIONS, [["70.5"], [{"bad": 1}, "nan", 65], ["1970-01-01T00:01"]], strict=True
    ):
        merge.add(partition, Decoded(times, [AddEdge(1, 2, ts=ts) for ts in times]))
    assert [update.ts for update in drained(merge, lambda _: True)][2:] == ["1970-01-01T00:01", 65, "70.5"]


def test_a_change_waits_a_while_for_a_long_silent_topic(monkeypatch):
    now = [0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    merge = Merge(PARTITIONS[:2], False, idle_after=1, limit=9)
    now[0] = 100
    merge.add(PARTITIONS[0], Decoded([None], ["second"], [(2,)]))
    assert not list(drained(merge, lambda _: True))
    merge.add(PARTITIONS[1], Decoded([None], ["first"], [(1,)]))
    now[0] = 102
    assert list(drained(merge, lambda _: True)) == ["first", "second"]


@pytest.mark.parametrize(
    "rows", [["5,1", "1700000000000,1"], ["25/04/2020,1", "01/05/2020,1"], ['5,"1,5"', '5,"1,234"']]
)
def test_no_record_is_read_differently_after_a_restart(rows):
    def last_of(rows):
        return repr(
            updates([(None, f"a,b,{row}") for row in rows], "--header", "src,dst,ts,w", "--window", "1h")[-1]
        )

    assert last_of(rows) == last_of(rows[1:])


values = st.sampled_from(
    [
        *({"from": "a", "to": n, "amount": n} for n in range(3)),
        {"src": "a", "dst": "b", "type": "T", "data": {"x": "\\N"}},
        {"from": "a"},
        {"op": "remove", "from": "a", "to": 1},
        edge("a", "b", props={"x": 1}),
        edge("a", "b", ts=5),
        change("c", "pay", after={"src": "a", "dst": "c"}),
        b"{",
        None,
    ]
)


@given(st.lists(st.lists(values, min_size=1, max_size=4), max_size=5), st.sampled_from([[], ["--each-row"]]))
def test_a_record_means_in_any_batch_what_it_does_alone(batches, flags):
    together, start = intakes(["t"], *flags)["t"], 0
    for batch in batches:
        [decoded] = together.decode(records("t", [(None, value) for value in batch], start))
        for value, record, update in zip(batch, decoded.records, decoded.run, strict=True):
            [alone] = intakes(["t"], *flags)["t"].decode(records("t", [(None, value)], start))
            assert (record.fault, as_kept(update)) == (alone.records[0].fault, as_kept(alone.run[0]))
            start += 1


def test_a_few_odd_records_leave_the_rest_in_columns():
    values = [b"{" if n == 700 else {"src": f"n{n}", "dst": "z"} for n in range(2000)]
    parts = intakes(["t"])["t"].decode(records("t", [(None, value) for value in values]))
    assert [record.offset for own in parts for record in own.records if record.fault] == [700]
    sources = [getattr(update, "src", None) for own in parts for update in own.run]
    assert sources == [None if n == 700 else f"n{n}" for n in range(2000)]
    assert sum(len(own.run) for own in parts if isinstance(own.run, list)) < 300


@pytest.mark.parametrize("flag", ["--ts", "--type", "--id"])
def test_a_row_without_a_flagged_field_means_the_same_alone(flag, capsys):
    rows = [(None, {"src": "a", "dst": "z", "at": 5}), (None, {"src": "b", "dst": "z"})]
    assert (
        as_kept(updates(rows[1:], flag, "at")[0])
        == as_kept(updates(rows, flag, "at")[1])
        == AddEdge("b", "z")
    )
    assert f"rows without 'at', which {flag} names" in capsys.readouterr().err


@pytest.mark.kafka
def test_a_slip_in_a_mapping_loses_no_row_in_a_new_group_or_a_running_one(rig, tmp_path):
    def run(dst, *, node="", status=0):
        (tmp_path / "m.toml").write_text(f'{node}[[edge]]\nsrc = "{{payer}}"\ndst = "{{{dst}}}"\n')
        return rig.run("--map", tmp_path / "m.toml", patterns=["MATCH (a)-->()"], status=status)

    rig.send([("k", {"payer": "a", "payee": "z"})])
    assert "did you mean 'payee'" in run("paye", node='[[node]]\nid = "{payer}"\n', status=2)
    assert "another mapping" not in run("payee")
    rig.send([("k", {"payer": "b", "payee": "z"}), ("k", {"payer": "c"})])
    assert "did you mean 'payee'" in run("paye", status=2)
    assert "edge[1] gives nothing for rows that lack" in run("payee")
    assert [event["node"] for event in rig.events()] == ["a", "b"]


def as_kept(update):
    return (
        msgspec.structs.replace(update, props=update.props or None) if isinstance(update, AddEdge) else update
    )


def test_plain_rows_add_up_whatever_their_key_and_their_topics_name(capsys):
    rows = [({"payer": "a"}, {"from": "a", "to": "b", "amount": amount}) for amount in (5, 7)]
    assert updates([*rows, ({"payer": "a"}, None)], topic="payments.v1") == [
        AddEdge("a", "b", props={"amount": 5}),
        AddEdge("a", "b", props={"amount": 7}),
        NOTHING,
    ]
    assert "a tombstone that deletes nothing" in capsys.readouterr().err


@pytest.mark.parametrize("flat", [False, True])
def test_a_debezium_key_of_any_name_is_the_rows_identity(flat):
    def sent(op, number):
        row = {"no": number, "src": "a", "dst": "b", "amount": 5}
        if flat:
            return {"no": number}, None if op == "d" else row
        zeros = {"no": number, "src": "", "dst": "", "amount": 0}
        return {"no": number}, change(op, "pay", *((zeros, None) if op == "d" else (None, row)))

    matcher, sizes = Matcher({}), []
    steps = [sent("c", 1), sent("c", 2), sent("u", 1), sent("d", 2), ({"no": 1}, None)]
    for update in updates(steps, *["--format", "debezium"] * flat, topic="db.public.pay"):
        matcher.apply(update)
        sizes.append(matcher.stats.edges)
    assert sizes == [1, 2, 2, 1, 0]


def test_a_tombstone_removes_a_flagged_node_but_nothing_under_a_graph_per_key():
    sent = [({"no": 7}, change("c", "people", after={"no": 7, "age": 30})), ({"no": 7}, None)]
    assert updates(sent, "--node-table", "people")[1] == RemoveNode("7")
    assert updates(sent, "--node-table", "people", "--graph-per-key")[1] == NOTHING


def test_a_rule_whose_id_names_the_key_follows_it(tmp_path):
    rule = '[[edge]]\nid = "o/{#key}"\nsrc = "{a}"\ndst = "{b}"\ntype = "%s"\nwhen = {state = "%s"}\n'
    (tmp_path / "m.toml").write_text(rule % ("OPEN", "open") + rule % ("HELD", "held"))
    sent = [("1", {"a": "x", "b": "y", "state": state}) for state in ("open", "held", "done")] + [("1", None)]
    matcher, seen = Matcher({"p": "MATCH (a)-[:OPEN|HELD]->()"}), []
    for update in [
        *updates(sent[:3], "--map", tmp_path / "m.toml"),
        *updates(sent[::3], "--map", tmp_path / "m.toml"),
    ]:
        matcher.apply(update)
        seen.append(matcher.stats.edges)
    assert seen == [1, 1, 0, 1, 0]
    assert updates(sent[2:], "--map", tmp_path / "m.toml", "--graph-per-key") == [NOTHING, NOTHING]


def test_an_id_that_a_delete_would_not_have_is_refused():
    row = {"no": 1, "id": 5}
    with pytest.raises(InputError, match=r"node\[2\].id: a delete has only the key .* no, and not 'id'"):
        updates([({"no": 1}, change("c", "accounts", after=row))], "--map", ROOT / "replay_data/bank.toml")


def test_a_tombstone_does_not_guess_among_several_tables(capsys):
    sent = [
        ({"id": 1}, change("c", table, after={"id": 1, "src": "a", "dst": "b"})) for table in ("pay", "owe")
    ]
    assert updates([*sent, ({"id": 1}, None)])[2] == NOTHING
    assert "deletes nothing" in capsys.readouterr().err
    assert updates([sent[1], ({"id": 1}, None)])[1] == RemoveEdge(id="public.owe:1")
