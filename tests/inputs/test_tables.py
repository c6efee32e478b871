import bz2
import csv
import gzip
import io
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.cli import read
from tsim_consumers.errors import InputError
from tsim_consumers.sources import source
from tsim_stream import AddEdge, AddNode, RemoveEdge

CLEAN = "src,dst,ts,amount\nZoë,b c,1700000000,1250.5\n007,NA,1700000060,-3\n"
EDGES = [
    AddEdge("Zoë", "b c", props={"amount": 1250.5}, ts=1700000000),
    AddEdge("007", "NA", props={"amount": -3}, ts=1700000060),
]
SEMICOLONS = CLEAN.replace(",", ";")


SAME = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": SEMICOLONS,
    "bars": CLEAN.replace(",", "|"),
    "usual names": CLEAN.replace("src,dst,ts", "Sender,RECIPIENT,Time Stamp"),
    "from and to": CLEAN.replace("src,dst,ts", "from,to,date"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n \n"),
    "a title": "Payments from Ann to Bo\nExported,2024-01-01,,\n\n" + CLEAN,
    "a title as long as a row": "Payments from Jan to March\n"
    + CLEAN.replace("NA,", "NA  , ").replace("b c,", "b c , "),
    "comments": "# an export\n" * 200 + CLEAN,
    "sep line": "sep=;\n" + SEMICOLONS,
    "no last newline": CLEAN.rstrip(),
    "quoted": '"' + CLEAN.rstrip().replace(",", '","').replace("\n", '" \n"') + '"\n',
    "spaces": CLEAN.replace(",", ", "),
    "an empty last column": CLEAN.replace("\n", ",\n"),
    "two exports joined": CLEAN.replace("\n007", "\nsrc,dst,ts,amount\n007"),
    "decimal comma": SEMICOLONS.replace("1250.5", "1250,5"),
    "thousands points": SEMICOLONS.replace("1250.5", "1.250,50"),
    "thousands commas": CLEAN.replace("1250.5", '"1,250.50"'),
    "thousands spaces": SEMICOLONS.replace("1250.5", "1\xa0250,5").replace("-3", "\u22123"),
    "accountants": CLEAN.replace("-3", "(3)"),
    "milliseconds": CLEAN.replace("0,1250", "0000,1250").replace("60,", "60000,"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode("utf-16")),
}


@pytest.mark.parametrize("form", SAME)
def test_forms_of_one_table(form, tmp_path):
    found = read(tmp_path, SAME[form])
    assert found.items == EDGES
    assert bool(found.warnings) == (form == "windows-1252")


def test_the_description_says_how_it_was_understood(tmp_path):
    content = gzip.compress("Title\nFrom;To;When;Fee\na;b;25/04/2020;1,5\n".encode("utf-16"))
    assert read(tmp_path, content, "--ts", "when").understanding.endswith(
        "log: table separated by ';', UTF-16, gzip; header on line 2; src=From dst=To ts=When; "
        "properties Fee (decimal comma); dates as dmy; "
        "passed over 1 top line"
    )


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (
            "payer,payee,at,amount\n" + CLEAN.partition("\n")[2],
            ["--src", "Payer", "--dst", "payee", "--ts", "at"],
        ),
        (CLEAN.partition("\n")[2], ["--header", "src,dst,ts,amount"]),
        (CLEAN.replace("amount", "sum"), ["--header", "src,dst,ts,amount"]),
        (CLEAN.replace("src,dst", "payer,payee"), ["--header", "src,dst,ts,amount"]),
        (CLEAN.replace(",", ":"), ["--separator", ":"]),
        (CLEAN.encode("cp850"), ["--encoding", "cp850"]),
        (
            CLEAN.replace("1700000000", "14.11.23 22h13m20").replace("1700000060", "14.11.23 22h14m20"),
            ["--date-format", "%d.%m.%y %Hh%Mm%S"],
        ),
    ],
)
def test_flags_override(content, flags, tmp_path):
    assert read(tmp_path, content, *flags).items == EDGES


def test_ops_types_ids_and_labels(tmp_path):
    table = "op,id,src,dst,type,src_label,ok\n,e1,a,b,T,A,TRUE\nDelete,e1,,,,,\n-,,a,b,T,,\n"
    assert read(tmp_path, table).items == [
        AddEdge("a", "b", "T", {"ok": True}, "e1", "A"),
        RemoveEdge(id="e1"),
        RemoveEdge("a", "b", "T"),
    ]
    assert read(tmp_path, table, "--id", "", "--op", "").items[0].props == {
        "op": None,
        "id": "e1",
        "ok": True,
    }


@pytest.mark.parametrize(
    "content",
    [
        "1 2\n9007199254740993 a#b\n",
        "# Graph: from x to y\r\n# FromNodeId\tToNodeId\r\n1\t2\r\n# more\r\n9007199254740993\ta#b\r\n",
        "% asym\n  1 \t 2\n\n9007199254740993   a#b",
        "1,2\n9007199254740993,a#b\n",
        '"from" "to"\n"1" "2"\n"9007199254740993" "a#b"\n',
        "%comment\n1 2 # note\n9007199254740993 a#b\n",
        "source target\n1 2\n9007199254740993 a#b\n",
    ],
)
def test_edge_lists(content, tmp_path):
    assert read(tmp_path, content).items == [AddEdge("1", "2"), AddEdge("9007199254740993", "a#b")]


def test_blanks_and_hashes_inside_ids(tmp_path):
    assert read(tmp_path, "Ann Lee\tBo\nBo\tCy Dunn\n").items == [
        AddEdge("Ann Lee", "Bo"),
        AddEdge("Bo", "Cy Dunn"),
    ]
    assert read(tmp_path, "#a,b\n#c,d\n", "--header", "src,dst").items == [
        AddEdge("#a", "b"),
        AddEdge("#c", "d"),
    ]
    assert read(tmp_path, "src\tdst\n#a\tb\n").items == [AddEdge("#a", "b")]


cell = st.text("ab#\"',;|\t \n0é", min_size=1, max_size=6).filter(lambda text: text == text.strip())


@given(
    st.lists(st.tuples(cell, cell), min_size=1, max_size=8),
    st.sampled_from(",;|\t"),
    st.sampled_from([16, 50, 65536]),
)
def test_any_id_survives_any_separator_and_block_size(tmp_path_factory, rows, separator, block):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("src", "dst"), *rows])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(source, "_BLOCK_BYTES", block)
        patch.setattr(source, "_FIRST_BYTES", block)
        assert read(tmp_path_factory.getbasetemp(), text.getvalue()).items == [AddEdge(*row) for row in rows]


@pytest.mark.parametrize(
    ("content", "flags", "expected"),
    [
        (
            "id,label,age\na,A,31\nb,,\n",
            [],
            [AddNode("a", ["A"], {"age": 31}), AddNode("b", None, {"age": None})],
        ),
        ("0 1\r\n1 21\r\n", [], [AddNode("0", ["1"]), AddNode("1", ["21"])]),
        ("a,A,x\n", [], [AddNode("a", ["A"], {"column3": "x"})]),
        ("a,A,x\n", ["--node-header", "id,label,tag"], [AddNode("a", ["A"], {"tag": "x"})]),
        ("People\n\nage;Labels;ID\n3;A|B;a\n", [], [AddNode("a", ["A", "B"], {"age": 3})]),
        ("id,age\na,3\n", [], [AddNode("a", None, {"age": 3})]),
        (
            "a,User\nb,Role\nc,Node\n",
            [],
            [AddNode("a", ["User"]), AddNode("b", ["Role"]), AddNode("c", ["Node"])],
        ),
        ("b,Role\n", ["--node-header", "id,label"], [AddNode("b", ["Role"])]),
        (
            "account_id,name,type\na,Ann,P\n",
            [],
            [AddNode("a", ["P"], {"account_id": "a", "name": "Ann", "type": "P"})],
        ),
        ("Export of node data\nid\tlabel\na b c\tA\n", [], [AddNode("a b c", ["A"])]),
        ("id\na b\n", [], [AddNode("a b")]),
        ("who,dept,age\na,D,3\n", [], [AddNode("a", ["D"], {"who": "a", "dept": "D", "age": 3})]),
        ("x,y\nD,a\n", ["--node-id", "y", "--node-label", "x"], [AddNode("a", ["D"], {"x": "D", "y": "a"})]),
    ],
)
def test_node_tables(content, flags, expected, tmp_path):
    assert read(tmp_path, content, *flags, nodes=True).items == expected


def column(folder, name, cells, *flags, separator=";"):
    rows = "".join(f'a{separator}b{separator}"{cell}"\n' for cell in cells)
    items = read(folder, separator.join(["src", "dst", name]) + "\n" + rows, *flags).items
    return [getattr(item, "cause", None) or (item.ts if name == "ts" else item.props[name]) for item in items]


@pytest.mark.parametrize(
    ("cells", "flags", "expected"),
    [
        (
            ["007", "NA", "1e3", "9007199254740993", "1.2.3", "192.168.100.200", "-", "5%"],
            [],
            ["007", "NA", 1000, 9007199254740993, "1.2.3", "192.168.100.200", "-", "5%"],
        ),
        (["1,234", "2,5"], [], [1.234, 2.5]),
        (["1.234", "2,5"], [], [1234, 2.5]),
        (["1.234", "0.125"], [], [1.234, 0.125]),
        (["1,234"], ["--decimal", "point"], [1234]),
        (["1,234"], ["--decimal", "comma"], [1.234]),
        (["12", "true"], ["--text", "amount"], ["12", "true"]),
    ],
)
def test_values(cells, flags, expected, tmp_path):
    assert column(tmp_path, "amount", cells, *flags) == expected


def test_an_ambiguous_number_is_refused_only_where_a_pattern_reads_it(tmp_path):
    assert "--decimal" in column(tmp_path, "amount", ["1,234"], separator=",")[0]
    assert "--decimal" in column(tmp_path, "amount", ["1.234"])[0]
    assert "--decimal" in column(tmp_path, "amount", ["1,5", "2.5"])[1]
    assert column(tmp_path, "amount", ["1.234"], separator=",") == [1.234]
    assert column(tmp_path, "memo", ["1,234"]) == ["1,234"]


APRIL_3 = 1585872000


@pytest.mark.parametrize(
    ("cells", "flags"),
    [
        *[
            ([text], [])
            for text in ("2020-04-03", "2020/04/03", "03.04.2020", "3 April 2020", "Apr 3, 2020 12:00 AM")
        ],
        *[
            ([text], [])
            for text in (
                "2020-04-03T05:30:00+0530",
                "Fri, 03 Apr 2020 00:00:00 GMT",
                "3 Apr 2020 03:00 GMT+3",
            )
        ],
        *[([str(APRIL_3) + zeros], []) for zeros in ("", "000", "000000", "000000000", ",0")],
        (["03/04/2020", "25/04/2020"], []),
        (["4/3/20 0:00", "4/25/20 0:00"], []),
        (["03/04/2020"], ["--date-format", "dmy"]),
        (["04/03/2020"], ["--date-format", "mdy"]),
        (["20/04/03"], ["--date-format", "ymd"]),
        (["20200403"], ["--date-format", "%Y%m%d"]),
        (["43924"], ["--time-unit", "serial"]),
    ],
    ids=str,
)
def test_times(cells, flags, tmp_path):
    assert column(tmp_path, "ts", cells, "--window", "7d", *flags)[0] == APRIL_3


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["03/04/2020"], "--date-format dmy or --date-format mdy"),
        (["25/04/2020", "04/25/2020"], "as dmy"),
        (["43924"], "--time-unit serial"),
        (["20200403"], "--date-format %Y%m%d"),
        (["1.58587E+12"], "rounded by a spreadsheet"),
        (["3 April"], "cannot read the time"),
        (["10:30"], "cannot read the time"),
        (["3 Apr 2020 10:00 CST"], "time zone CST"),
    ],
)
def test_doubtful_times(cells, cause, tmp_path):
    assert cause in column(tmp_path, "ts", cells, "--window", "7d")[-1]


def test_the_first_time_settles_the_unit_and_a_bare_window_keeps_the_logs_own(tmp_path):
    assert column(tmp_path, "ts", [APRIL_3, APRIL_3 * 1000]) == [APRIL_3, APRIL_3 * 1000]
    assert column(tmp_path, "ts", [0, APRIL_3 * 1000]) == [0, APRIL_3]
    assert column(tmp_path, "ts", [APRIL_3 * 1000], "--window", "5000") == [APRIL_3 * 1000]


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ("payer,payee\nann,bo\n", [], "--src and --dst"),
        ("payer payee\n1 2\n3 4\n", [], "--src and --dst"),
        ("1,2,3\n4,5,6\n", [], "--header src,dst,..."),
        ("src,dst,date,time\na,b,1,2\n", [], "choose one with --ts"),
        (CLEAN, ["--ts", "when"], "--ts when: there is no such column"),
        (CLEAN, ["--src", "who"], "--src who: there is no such column"),
        ("src,dst,x,x\na,b,1,2\n", [], "two columns are named 'x'"),
        ("src,dst," + ",".join(f"c{n}" for n in range(2000)), [], "at most 1,000 columns"),
        (b"\xd0\xcf\x11\xe0....", [], "save it as CSV"),
        (b"Obj\x01.....", [], "Avro"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_file_that_cannot_be_understood_names_the_way_out(content, flags, cause, tmp_path):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, content, *flags)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (b"a", "has 1 cells"),
        (b"a,b,c", "has 3 cells"),
        (b"a,", "'dst' is empty"),
        (b'a,"b', "never closed"),
        (b'a,"b"c', "out of place"),
        ("Привет,b".encode("cp1251"), "--encoding"),
        (b"a\0,b", "zero byte"),
        (b"a," + b"b" * (2 << 20), "longer than the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_row_spoils_only_itself(row, cause, tmp_path):
    first, bad, last = read(tmp_path, b'src,dst\n"x\ny",z\n' + row + b"\nz,x\n").items
    assert (first, last) == (AddEdge("x\ny", "z"), AddEdge("z", "x"))
    assert (bad.line, bad.raw) == (4, row)
    assert cause in bad.cause


def test_ids_that_a_spreadsheet_or_a_mac_has_changed_are_warned_of(tmp_path):
    assert "saved as numbers" in read(tmp_path, "src,dst\n1.0,2.0\n").warnings[0]
    assert "not Unicode NFC" in read(tmp_path, "src,dst\nZoe\u0308,b\n").warnings[0]


def test_a_decimal_mark_is_settled_by_a_row_thousands_further_on(tmp_path):
    amounts = ["12345"] * 1000 + ["1,250"] + ["12345"] * 1998 + ["950,5"]
    content = "src;dst;amount\n" + "".join(f"a{n};b{n};{amount}\n" for n, amount in enumerate(amounts))
    assert 1 << 15 < len(content) < 1 << 16
    assert read(tmp_path, content).items[1000].props == {"amount": 1.25}
