"""Each format against the same records as single updates; and the files that describe themselves."""

import csv
import gzip
import io
import json
import sys
import tarfile
import zipfile
from datetime import UTC, datetime
from decimal import Decimal

import msgspec
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.cli import jsonl, read, run, tsim
from tests.support.payments import PATTERNS, PROPERTIES, as_updates, rows
from tests.support.twins import Twins
from tsim_consumers.errors import InputError
from tsim_consumers.formats.common.rows import RowDecoder, records_of
from tsim_consumers.items import Bad
from tsim_consumers.sources import source
from tsim_stream import AddEdge, AddNode, Matcher, RemoveEdge

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd


def iso(given_rows):
    return [
        row | {"ts": f"{datetime.fromtimestamp(row['ts'], UTC):%Y-%m-%dT%H:%M:%SZ}"} for row in given_rows
    ]


def as_csv(given_rows, **dialect):
    file = io.StringIO()
    writer = csv.DictWriter(file, list(given_rows[0]), **dialect)
    writer.writeheader()
    writer.writerows(iso(given_rows))
    return file.getvalue().encode()


def as_table(given_rows):
    table = pa.Table.from_pylist(given_rows)
    return table.set_column(
        4, "ts", table["ts"].cast(pa.timestamp("s")).cast(pa.timestamp("ns", "Asia/Tokyo"))
    )


def written(write, table, **options):
    file = io.BytesIO()
    write(table, file, **options)
    return file.getvalue()


def write_ipc(table, file, new=pa.ipc.new_file):
    with new(file, table.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")) as writer:
        writer.write_table(table)


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def tarred(files, mode="w:gz"):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode=mode) as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def own_record(row):
    return {
        "op": "add_edge",
        **{key: row[key] for key in row if key not in PROPERTIES},
        "props": {key: row[key] for key in PROPERTIES},
    }


FORMS = {
    "updates": lambda given_rows: jsonl(*map(own_record, iso(given_rows))),
    "updates in an array": lambda given_rows: json.dumps(list(map(own_record, given_rows))).encode(),
    "csv": as_csv,
    "quoted tsv": lambda given_rows: as_csv(given_rows, delimiter="\t", quoting=csv.QUOTE_ALL),
    "json rows": lambda given_rows: jsonl(*iso(given_rows)),
    "json rows without nulls": lambda given_rows: jsonl(
        *({key: value for key, value in row.items() if value is not None} for row in given_rows)
    ),
    "json array": lambda given_rows: json.dumps(given_rows, indent=2, ensure_ascii=False).encode(),
    "parquet": lambda given_rows: written(pq.write_table, as_table(given_rows), row_group_size=33),
    "arrow file": lambda given_rows: written(write_ipc, as_table(given_rows)),
    "arrow stream": lambda given_rows: written(write_ipc, as_table(given_rows), new=pa.ipc.new_stream),
    "zstd": lambda given_rows: zstd.compress(as_csv(given_rows)),
    "zip": lambda given_rows: zipped(
        {"d/p.csv": as_csv(given_rows), "README.md": b"x", "__MACOSX/._p": b"x"}
    ),
    "tar of parquet": lambda given_rows: tarred({"./p": FORMS["parquet"](given_rows)}),
}


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=15)
@given(given_rows=rows(), batch=st.sampled_from([1, 1, 40]), first=st.sampled_from([600, 1 << 16]))
def test_a_file_gives_the_events_of_its_records(tmp_path_factory, form, given_rows, batch, first):
    given_rows = [row | {"word": row["word"] or "none"} for row in given_rows[:1]] + given_rows[1:]
    updates, twins, single = as_updates(given_rows), Twins(PATTERNS, window=20), Matcher(PATTERNS, window=20)
    twins.apply_batch(updates)
    expected = [
        event
        for at in range(0, len(updates), batch)
        for event in single.apply_batch(updates[at : at + batch])
    ]
    assert all(single.matches(name) == twins.reference.result(name)[0] for name in PATTERNS)
    files = {"log": FORMS[form](given_rows)} | {f"{name}.tsim": text for name, text in PATTERNS.items()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(source, "_FIRST_BYTES", first)
        events, said = run(
            tmp_path_factory.mktemp("form"),
            files,
            "replay",
            "-p",
            ".",
            "--window",
            "20s",
            "--batch",
            batch,
            "log",
        )
    assert events == msgspec.to_builtins(expected)
    assert f"{single.stats.edges} edge" in said


@pytest.mark.parametrize("form", ["updates", "csv", "json rows", "parquet", "json array"])
def test_a_bad_record_among_thousands_is_named_by_its_line(tmp_path, form):
    given_rows = [
        {
            "id": f"t{n}",
            "src": f"s{n}",
            "dst": None if n == 2500 else "hub",
            "type": "T",
            "ts": 10**9 + n,
            "amount": 1.5,
            "word": "w",
        }
        for n in range(3000)
    ]
    items = read(tmp_path, FORMS[form](given_rows)).items
    [bad] = [item for item in items if isinstance(item, Bad)]
    assert (len(items), items.index(bad)) == (3000, 2500)
    assert bad.line == {"csv": 2502, "json array": 2500 * 9 + 2}.get(form, 2501)
    assert "dst" in bad.cause
    assert b"s2500" in bad.raw


def test_parquet_values_are_as_json_would_have_them(tmp_path):
    row = {
        "from": 7,
        "to": 8.0,
        "amount": Decimal("1.50"),
        "at": datetime(2026, 1, 1),
        "geo": {"lat": 1},
        "zip": "007",
        "n": float("nan"),
    }
    data = written(pq.write_table, pa.Table.from_pylist([row]))
    assert read(tmp_path, data).items == [
        AddEdge("7", "8", props={"amount": 1.5, "at": 1767225600, "zip": "007", "geo.lat": 1})
    ]
    assert tsim("match", "-p", "MATCH (a)-->()", "-", stdin=data)[0][0]["node"] == "7"


@pytest.mark.parametrize("form", ["parquet", "arrow file", "zstd", "zip", "tar of parquet"])
def test_damage_to_a_binary_file_is_one_line(tmp_path, form):
    data = FORMS[form](
        [
            {"id": f"t{n}", "src": "a", "dst": "b", "type": "T", "ts": n, "amount": 1.5, "word": "w"}
            for n in range(50)
        ]
    )
    (tmp_path / "log").write_bytes(data[: len(data) // 2])
    said = tsim("replay", "-q", "-p", "MATCH (a)", tmp_path / "log", status=2)[1]
    assert len(said.splitlines()) == 1
    assert "cut short" in said or "damaged" in said


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (zipped({"xl/workbook.xml": b"", "a": b""}), "Excel workbook"),
        (tarred({"a.csv": b"1 2", "b.csv": b"1 2"}, "w"), r"tar archive holds 2 files \('a.csv', 'b.csv'\)"),
        (b"SQLite format 3\0", "SQLite"),
        (b"\x80\x04\x95....", "pickle"),
        (b"// made\nstrict graph {\n a -- b\n}\n", "DOT"),
        (b"c comment\np edge 2 1\ne 1 2\n", "DIMACS"),
        (b"nodedef>name VARCHAR\na\n", "GDF"),
        (b"1 a\n2 b\n#\n1 2\n", "Trivial Graph Format"),
        (b"<a:b> <c:d> <e:f> .\n", "RDF"),
        (b"<!DOCTYPE html>\n<html>", "HTML"),
        (b'<?xml version="1.0"?>\n<rows/>\n', "XML"),
        (b"%%MatrixMarket matrix array real general\n2 2\n", "coordinate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_we_do_not_read_is_refused_by_name(tmp_path, content, name):
    with pytest.raises(InputError, match=name):
        read(tmp_path, content)


def edges(reading):
    found = [part for item in reading.items for part in getattr(item, "updates", [item])]
    return [(edge.src, edge.dst) for edge in found if isinstance(edge, AddEdge)]


def test_files_that_describe_themselves(tmp_path):
    mixed = "Source,Target,Type,Id\na,b,Directed,0\nb,c,Undirected,1\n"
    assert edges(read(tmp_path, mixed)) == [("a", "b"), ("b", "c"), ("c", "b")]
    assert [edge.type for edge in read(tmp_path, mixed, "--type", "Type").items] == ["Directed", "Undirected"]
    films = read(tmp_path, "Source,Target,Type\na,b,directed\nc,d,produced\n")
    assert [edge.type for edge in films.items] == ["directed", "produced"]
    konect = read(tmp_path, "% asym dynamic\n1 2 +1 1000000000\n1 2 -1 1000000005\n")
    assert konect.items == [AddEdge("1", "2", ts=10**9), RemoveEdge("1", "2", ts=10**9 + 5)]
    assert edges(read(tmp_path, "% bip unweighted\n1 1\n")) == [("left/1", "right/1")]
    assert edges(read(tmp_path, "% bip unweighted\n1 1\n", "--format", "edgelist")) == [("1", "1")]
    matrix = read(tmp_path, "%%MatrixMarket matrix coordinate pattern general\n%\n2 3 2\n1 3\n")
    assert edges(matrix) == [("row/1", "column/3")]
    assert "has 1 entries, but its size line says 2" in matrix.warnings[0]
    assert (
        "undirected"
        in read(tmp_path, "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 .5\n").understanding
    )
    pajek = '*Vertices 3\n1 "a b"\n*Arcs\n1 2 0.5\n*Edges\n2 3\n*Arcslist\n3 1\n'
    assert sorted(edges(read(tmp_path, pajek))) == [("2", "3"), ("3", "2"), ("3", "a b"), ("a b", "2")]
    gexf = '<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed">'
    gexf += '<nodes><node id="a" label="Ann"/><node id="b"/></nodes>'
    gexf += '<edges><edge source="a" target="b" type="undirected"/><edge source="b" target="b"/>'
    gexf += "</edges></graph></gexf>"
    assert sorted(edges(read(tmp_path, gexf))) == [("a", "b"), ("b", "a"), ("b", "b")]
    assert read(tmp_path, gexf).items[0] == AddNode("a", [], {"label": "Ann"})


def test_zeek_and_neo4j_say_what_kinds_their_cells_have(tmp_path):
    zeek = (
        "#separator \\x09\n#set_separator\t,\n#empty_field\t(empty)\n#unset_field\t-\n#path\thttp\n"
        "#fields\tts\tid.orig_h\tid.resp_h\tagent\tok\ttags\n#types\ttime\taddr\taddr\tstring\tbool\tset[string]\n"
        '1700000000.5\th1\th2\t"curl\tF\ta,b\n1700000001.5\th1\th2\t7\t-\t(empty)\n#close\t2023\n'
    )
    assert [edge.props for edge in read(tmp_path, zeek * 2).items] == 2 * [
        {"agent": '"curl', "ok": False, "tags": ["a", "b"]},
        {"agent": "7", "ok": None, "tags": []},
    ]
    nodes = "id:ID(P){label:Person},zip:string,scores:int[],x:IGNORE\n1,123,4;5,y\n"
    assert read(tmp_path, nodes).items == [
        AddNode("P/1", ["Person"], {"id": 1, "zip": "123", "scores": [4, 5]})
    ]
    assert read(tmp_path, ":START_ID,:END_ID,id,date\na,b,1,soon\n").items == [
        AddEdge("a", "b", props={"id": 1, "date": "soon"})
    ]
    links = ":START_ID(P),:END_ID(F),:TYPE\n1,2,IN\n"
    assert edges(read(tmp_path, links, "--src", ":START_ID(P)")) == [("1", "F/2")]


def test_no_row_is_passed_over_uncounted(tmp_path):
    reading = read(tmp_path, "Export\nsrc,dst\na,b\n,\nsrc,dst\nc,d\n")
    assert reading.understanding.endswith("passed over 1 top line, 1 empty row, 1 repeated header")
    reading = read(tmp_path, "# edges\n1 2\n#3 2\n")
    assert (edges(reading), "passed over 2 comments" in reading.understanding) == ([("1", "2")], True)
    assert "log:3: '#3 2' is taken for a comment" in reading.warnings[0]


def test_json_rows_are_not_taken_for_a_change_feed(tmp_path):
    event = {"from": "a", "to": "b", "source": {"ip": "x"}, "before": 5, "after": 7}
    assert len(set(map(repr, read(tmp_path, jsonl(event, event | {"after": 9}), "--src", "from").items))) == 2


def test_a_field_that_first_appears_late_is_still_found(tmp_path):
    data = gzip.compress(
        jsonl(*[{"src": "a", "dst": "b"}] * 5000, {"src": "a", "dst": "c", "type": "T", "at": 5})
    )
    assert read(tmp_path, data, "--ts", "at").items[-1] == AddEdge("a", "c", "T", ts=5)


def test_an_array_that_is_cut_short_keeps_its_whole_records(tmp_path):
    first, bad = read(tmp_path, '[{"src": "a", "dst": "b"},\n{"src": "a", "d').items
    assert (first, bad.line, bad.cut_short) == (AddEdge("a", "b"), 2, True)


values = st.sampled_from([None, 1, 2.5, "x", True, [{"k": 1}], 2**70])
objects = st.recursive(
    st.dictionaries(st.sampled_from(["a", "b", "a.b", '"']), values, max_size=2),
    lambda inner: st.dictionaries(st.sampled_from("ab"), values | inner, max_size=2),
    max_leaves=3,
)


@given(st.lists(st.lists(objects, min_size=1, max_size=3), min_size=1, max_size=3))
def test_a_decoder_that_has_learnt_the_fields_reads_as_one_that_has_not(pieces):
    def filled(columns):
        return {name: column for name, column in columns.items() if any(cell is not None for cell in column)}

    decoder = RowDecoder()
    for piece in pieces * 2:
        assert repr(sorted(filled(decoder.columns(jsonl(*piece))[1]).items())) == repr(
            sorted(filled(records_of(piece).columns).items())
        )


def test_a_long_log_whose_kinds_of_record_come_and_go(tmp_path):
    def record(n):
        if n % 701 == 0:
            return {"op": "add_node", "id": n, "props": {"at": n}}
        return {"op": "add_edge", "src": n, "dst": "hub", "props": {"n": n}, "ts": "soon" if n == 8000 else n}

    files = {"log": jsonl(*map(record, range(1, 9000)))}
    found, said = run(
        tmp_path, files, "match", "-p", "MATCH (a)-[e]->() WHERE e.n > 0", "--on-error", "skip", "log"
    )
    assert {int(line["node"]) for line in found} == {n for n in range(1, 9000) if n % 701 and n != 8000}
    assert "skipped log:8000: ts must be" in said
