"""Mapping files, and the flags that go with them."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.inputs.test_change_feeds import UNAVAILABLE, change
from tests.support.cli import edge, jsonl, run
from tsim_stream import AddEdge, AddNode, Compound, RemoveEdge
from tsim_stream.reference import Reference

BANK = """
[[node]]
source = "accounts"
id = "account/{id}"
label = "Account"

[[edge]]
source = "accounts"
id = "owner/{id}"
src = "person/{owner}"
dst = "account/{id}"
type = "OWNS"
src_label = "Person"

[[edge]]
source = "transfers*"
id = "transfer/{id}"
src = "account/{payer}"
dst = "account/{data.payee}"
type = "PAID"
when = { status = ["settled", "booked"] }
remove_when = { status = "reversed" }
"""
PATTERN = "MATCH (p:Person)-[:OWNS]->(a:Account)-[t:PAID]->(b) WHERE t.amount > 5"
small = st.integers(1, 3)
accounts = st.fixed_dictionaries({"id": small, "owner": st.none() | small})
transfers = st.fixed_dictionaries(
    {
        "id": small,
        "payer": small,
        "payee": st.none() | small,
        "amount": st.sampled_from([1, 9, 9]),
        "status": st.sampled_from(["settled", "booked", "open", "reversed"]),
    }
)


def nested(row):
    return {name: value for name, value in row.items() if name != "payee"} | {"data": {"payee": row["payee"]}}


def as_csv(given_rows):
    lines = [
        list(given_rows[0]),
        *(["\\N" if row[name] is None else row[name] for name in given_rows[0]] for row in given_rows),
    ]
    return "".join(",".join(map(str, line)) + "\n" for line in lines).replace("payee", "data.payee")


def of_account(row):
    owns = AddEdge(
        f"person/{row['owner']}", f"account/{row['id']}", "OWNS", id=f"owner/{row['id']}", src_label="Person"
    )
    return Compound([AddNode(f"account/{row['id']}", ["Account"]), *[owns] * bool(row["owner"])])


def of_transfer(row):
    if row["status"] == "reversed":
        return RemoveEdge(id=f"transfer/{row['id']}")
    if row["status"] == "open" or row["payee"] is None:
        return Compound()
    return AddEdge(
        f"account/{row['payer']}",
        f"account/{row['payee']}",
        "PAID",
        {"amount": row["amount"]},
        f"transfer/{row['id']}",
    )


def pairs(reference):
    return {(role, node) for role, nodes in reference.result("p")[0].items() for node in nodes}


@settings(max_examples=60)
@given(st.lists(accounts, min_size=2, max_size=4), st.lists(transfers, min_size=1, max_size=8), st.booleans())
def test_each_record_is_one_update(tmp_path_factory, first, second, as_json):
    log = jsonl(*map(nested, second)) if as_json else as_csv(second)
    files = {"m.toml": BANK, "accounts.csv": as_csv(first), "transfers-1.log": log}
    events, _ = run(tmp_path_factory.mktemp("bank"), files, "replay", "-p", PATTERN, "--map", *files)
    reference, expected = Reference({"p": PATTERN}), set()
    for position, update in enumerate([*map(of_account, first), *map(of_transfer, second)], 1):
        before = pairs(reference)
        reference.apply(update)
        expected |= {(position, *pair) for pair in before ^ pairs(reference)}
    assert {(event["update"], event["role"], event["node"]) for event in events} == expected


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.just("accounts"), accounts, st.just(False))
        | st.tuples(st.just("transfers"), transfers, st.sampled_from([False, False, True])),
        min_size=4,
        max_size=14,
    )
)
def test_a_change_feed_mirrors_its_tables(tmp_path_factory, steps):
    """As PostgreSQL's does by default, a delete has zeros beside the key, and an update has no before."""
    tables, records = {"accounts": {}, "transfers": {}}, []
    for table, row, deletes in steps:
        old = tables[table].pop(row["id"], None)
        if deletes and old:
            records.append(
                change("d", table, before={"id": row["id"], "payer": 0, "amount": 0, "status": ""})
            )
        else:
            tables[table][row["id"]] = row
            records.append(
                change("u" if old else "c", table, after=nested(row) if table == "transfers" else row)
            )
    files = {"m.toml": BANK, "feed": jsonl(*records)}
    found, _ = run(tmp_path_factory.mktemp("feed"), files, "match", "-p", PATTERN, "--map", *files)
    reference = Reference({"p": PATTERN})
    for update in [
        *map(of_account, tables["accounts"].values()),
        *map(of_transfer, tables["transfers"].values()),
    ]:
        reference.apply(update)
    assert {(line["role"], line["node"]) for line in found} == pairs(reference)


def test_a_changed_node_keeps_its_edges_and_its_unrepeated_values(tmp_path):
    rules = "".join(
        f'[[node]]\nsource = "n"\nid = "{{id}}"\nlabel = "{kind}"\nwhen = {{ kind = "{kind}" }}\n'
        for kind in "AB"
    )
    rules += '[[edge]]\nsource = "e"\nid = "e/{id}"\nsrc = "{a}"\ndst = "{b}"\n'
    records = [
        change("c", "n", after={"id": 1, "kind": "A", "bio": "long"}),
        change("c", "e", after={"id": 1, "a": 1, "b": 2}),
        change("u", "n", after={"id": 1, "kind": "B", "bio": UNAVAILABLE}),
        change("t", "e"),
    ]
    events, _ = run(
        tmp_path,
        {"m.toml": rules, "feed": jsonl(*records)},
        "replay",
        "-p",
        "MATCH (n:B {bio: 'long'})-->()",
        "--map",
        "m.toml",
        "feed",
    )
    assert [(event["change"], event["update"]) for event in events] == [("added", 3), ("removed", 4)]


TABLE = "payer,payee,amount,amount\na,b,1,2\n"
EDGE = '[[edge]]\nsrc = "{payer}"\ndst = "{payee}"\n'


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (
            EDGE.replace("{payee}", "{paye}"),
            "m.toml: edge[1].dst: t.csv has no field 'paye'; did you mean 'payee'?",
        ),
        (EDGE + "when = { payor = 1 }", "edge[1].when: t.csv has no field 'payor'; did you mean 'paye"),
        (
            EDGE + 'props = { n = "{amount}" }',
            "edge[1].props.n: t.csv has two columns named 'amount'; write {#3} or {#4}",
        ),
        (EDGE + 'ts = "{#9}"', "edge[1].ts: t.csv has no field '#9'"),
        (EDGE + 'tpye = "T"', "edge[1].tpye: there is no such key; did you mean 'type'?"),
        (EDGE + "type = 5", "edge[1].type: expected a template in quotes"),
        (EDGE + 'type = "{T"', "edge[1].type: the braces in '{T' name no field"),
        (EDGE + 'source = "u"', "t.csv: no rule in m.toml names the source 't'"),
        (EDGE.replace("[[edge]]", "[edge]"), "edge: a rule begins with [[edge]]"),
        (EDGE.replace("edge", "edges"), "edges: there is no such key; did you mean 'edge'?"),
        ('[[edge]]\nsrc = "{payer}"', "edge[1]: it needs dst"),
        (
            EDGE + '[read.t]\nseperator = ";"',
            "read.\"t\".seperator: there is no such key; did you mean 'separator'?",
        ),
        (EDGE + '[read.t]\ndecimal = "dot"', 'read."t".decimal: invalid enum value'),
        (EDGE + "when = ", "m.toml: this is not TOML"),
    ],
)
def test_a_mistake_is_named_before_any_record_is_applied(tmp_path, rules, message):
    files = {
        "m.toml": rules + '\n[[node]]\nsource = "first"\nid = "{id}"\n',
        "first.csv": "id\n1\n",
        "t.csv": TABLE,
    }
    events, said = run(tmp_path, files, "replay", "-p", "MATCH (a)", "--map", *files, status=2)
    assert not events
    assert message in said


def test_a_slip_in_a_nested_field_is_named_but_a_rare_field_is_no_slip(tmp_path):
    log = jsonl(*[{"data": {"payer": "a", "payee": "b"}}] * 3000, {"data": {"payer": "a", "payeer": "c"}})
    files = {"m.toml": EDGE.replace("{pay", "{data.pay").replace("payee", "payeer"), "log": log}
    found, said = run(tmp_path, files, "match", "-p", "MATCH ()-->(b)", "--map", *files)
    assert [line["node"] for line in found] == ["c"]
    assert "edge[1] gave nothing for 3,000 that lack a field" in said
    files["m.toml"] = EDGE
    assert (
        "did you mean 'data.payer'?"
        in run(tmp_path, files, "match", "-p", "MATCH (a)", "--map", *files, status=2)[1]
    )


def test_reading_flags_by_source_and_templates_of_properties(tmp_path):
    rules = (
        '[[edge]]\nsrc = "{from}"\ndst = "{{{to}}}"\nprops = { n = "{stops}", by = "{airline}-{stops}" }\n'
    )
    rules += '[read."routes"]\nheader = ["airline", "from", "to", "stops"]\nnull = "?"\n'
    files = {"m.toml": rules, "routes.dat": "AA,x,y,0\nBB,x,?,0\nCC,x,z,1\n"}
    found, _ = run(tmp_path, files, "match", "-p", "MATCH ()-[{n: 0, by: 'AA-0'}]->(b)", "--map", *files)
    assert [line["node"] for line in found] == ["{y}"]


@pytest.mark.parametrize(
    ("files", "flags"),
    [
        ({"t.csv": "src,dst\n" + "a,b\n" * 3}, ["--each-row"]),
        ({"t.csv": jsonl(*[edge("a", "b")] * 3)}, ["--each-row"]),
        ({"t.csv": "payer,payee\n" + "a,b\n" * 3, "m.toml": EDGE + "each_row = true"}, ["--map", "m.toml"]),
        ({"t.csv": "payer,payee\n" + "a,b\n" * 3, "m.toml": "each_row = true\n" + EDGE}, ["--map", "m.toml"]),
    ],
)
def test_each_row_is_an_edge_of_its_own(tmp_path, files, flags):
    assert "2 nodes, 6 edges" in run(tmp_path, files, "match", "-p", "MATCH (a)", *flags, "t.csv", "t.csv")[1]


@settings(max_examples=40)
@given(st.lists(st.lists(st.integers(0, 30), max_size=8).map(sorted), min_size=2, max_size=3))
def test_merged_logs_give_the_events_of_one_in_time_order(tmp_path_factory, times):
    logs = [[(10**9 + ts, f"s{log}.{n}") for n, ts in enumerate(own)] for log, own in enumerate(times)]
    files = {
        f"{log}.csv": "ts,src,dst\n" + "".join(f"{ts},{src},hub\n" for ts, src in own)
        for log, own in enumerate(logs)
    }
    files["1.csv"] = jsonl(*(edge(src, "hub", ts=ts) for ts, src in logs[1]))
    flags, folder = ["replay", "-p", "MATCH (a)-->()", "--window", "5s"], tmp_path_factory.mktemp("merge")
    whole = jsonl(*(edge(src, "hub", ts=ts) for ts, src in sorted(row for own in logs for row in own)))
    assert (
        run(folder, files, *flags, "--merge", *files)[0] == run(folder, {"whole": whole}, *flags, "whole")[0]
    )


@pytest.mark.parametrize(
    ("files", "flags", "warns"),
    [
        (
            {"a.csv": "id,label\n1,P\n", "b.csv": "id,label\n1,F\n", "e": "1 1\n"},
            ["--nodes", "a.csv", "--nodes", "b.csv", "e"],
            True,
        ),
        ({"a.csv": "id,src,dst\n1,a,b\n", "b.csv": "id,src,dst\n1,c,d\n"}, ["a.csv", "b.csv"], True),
        ({"a.csv": "id,src,dst\n1,a,b\n", "b.csv": "id,src,dst\n1,a,b\n2,c,d\n"}, ["a.csv", "b.csv"], False),
    ],
)
def test_ids_that_clash_between_tables_draw_a_warning(tmp_path, files, flags, warns):
    assert ("--map" in run(tmp_path, files, "match", "-q", "-p", "MATCH (a)", *flags)[1]) == warns


def test_inspect_counts_what_would_be_read(tmp_path):
    files = {
        "t.csv": "from,to,type,date,amount\n"
        "a,b,PAID,2026-01-02,5\nb,,PAID,2026-01-03,\nb,c,OWES,2026-01-01,x\n"
    }
    [found], _ = run(tmp_path, files, "inspect", "--json", "t.csv")
    assert "column 'to' is empty" in found.pop("first_bad")
    assert "src=from dst=to" in found.pop("read_as")
    assert found == json.loads(
        '{"source": "t.csv", "records": 3, "bad": 1, "nodes": 0, "edges": 2, "removals": 0, "labels": {},'
        '"types": {"PAID": 1, "OWES": 1}, "node_properties": {}, '
        '"edge_properties": {"amount": ["number", "text"]},'
        '"first_ts": 1767225600, "last_ts": 1767312000}'
    )


def test_inspect_drafts_a_mapping_that_reads_an_ordinary_schema(tmp_path):
    ends = {"from_account": 1, "to_account": 2}
    files = {
        "people.csv": "id,name\n1,Ann\n2,Bo\n",
        "accounts.csv": "id,person_id,iban\n1,2,x\n2,1,y\n",
        "transfers.jsonl": jsonl({"id": 1, "data": ends, "createdAt": "2026-01-01"}),
    }
    assert "--mapping" in run(tmp_path, files, "inspect", *files, status=2)[1]
    drafted, _ = run(tmp_path, files, "inspect", "--mapping", *files)
    pattern = "MATCH (p:Person {name: 'Bo'})<--(:Account)-[:TRANSFER]->(b:Account)"
    events, _ = run(tmp_path, {"m.toml": drafted}, "replay", "-p", pattern, "--map", "m.toml", *files)
    assert [(event["node"], event["ts"]) for event in events] == [
        ("person/2", 1767225600),
        ("account/2", 1767225600),
    ]
