"""The formats that we know only so as to refuse them by name. As tables, many would be misread."""

import re
from typing import ClassVar

from .common.reader import BINARY, Input, Reader
from .graphs import graph_format

_AS_EDGES = "convert it to an edge list or GraphML"
_COMMENTS = rb"(?:\s|(?://|#|--)[^\n]*\n|/\*.*?\*/)*+"


class _Refused(Reader):
    signs: ClassVar[list[tuple[bytes, str]]]

    @classmethod
    def sees(cls, given: Input) -> bool:
        return cls.what(given) is not None

    @classmethod
    def what(cls, given: Input) -> str | None:
        start = given.source.magic if cls.rank == BINARY else given.source.head[:10_000]
        return next((what for sign, what in cls.signs if re.match(sign, start, re.DOTALL)), None)

    def __init__(self, given: Input) -> None:
        super().__init__(given)
        raise self.refusal(f"this is {self.what(given)}")


class Binary(_Refused):
    rank = BINARY
    signs: ClassVar = [
        (rb"\xd0\xcf\x11\xe0", "an Excel workbook or another Office file; save it as CSV"),
        (rb"ORC[\0-\x08\x0a-\x0c\x11-\x1f]", "ORC; convert it to Parquet"),
        (rb"SQLite format 3\0", "an SQLite database; export its tables as CSV"),
        (rb".{8}DUCK.\0", "a DuckDB database; export its tables as Parquet"),
        (rb"PGDMP", "a PostgreSQL dump; export its tables as CSV"),
        (rb"7z\xbc\xaf|Rar!\x1a", "a 7-Zip or RAR archive; unpack it"),
        (rb"\x04\x22\x4d\x18|\xff\x06\0\0sNaPpY", "compressed with LZ4 or Snappy; unpack it"),
        (rb"%PDF-", "a PDF document"),
        (
            rb"\x89HDF|MATLAB \d|\x93NUMPY",
            "HDF5, MATLAB's or NumPy's own format; export it as CSV or Parquet",
        ),
        (
            rb"\x80[\x04\x05]\x95|\x80[\x02\x03][c(\]}]",
            "a Python pickle, which is never opened; export it as CSV or Parquet",
        ),
        (rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.\0", "a packet capture; have Zeek make a log of it"),
        (rb"tsim-state", "stored state; give its folder as --state-dir"),
    ]


class Text(_Refused):
    signs: ClassVar = [
        (_COMMENTS + rb'(?i:(strict\s+)?(di)?graph)\s*("[^"]*"|\w+)?\s*\{', f"Graphviz's DOT; {_AS_EDGES}"),
        (rb"\s*(?i:nodedef>)", f"GDF; {_AS_EDGES}"),
        (rb"\s*(?i:dl[\s,]+n[rcm]?\s*=)", f"UCINET's DL; {_AS_EDGES}"),
        (rb"\s*(?i:\*(node|tie) data)", f"Netdraw's VNA; {_AS_EDGES}"),
        (_COMMENTS + rb"LEDA\.GRAPH", f"LEDA's format; {_AS_EDGES}"),
        (rb'\s*\(tlp "', f"Tulip's TLP; {_AS_EDGES}"),
        (rb">>(graph|sparse|digraph)6<<", f"graph6; {_AS_EDGES}"),
        (rb"(c\b[^\n]*\n|\s)*+p +(edge|col|sp|max|min|tw) +\d+ +\d+", f"DIMACS; {_AS_EDGES}"),
        (rb"(\d[^\n]*\n)+?#\r?\n\d+ \d", f"the Trivial Graph Format; {_AS_EDGES}"),
        (
            _COMMENTS + rb"(@prefix |@base |PREFIX \w*:|(<[^>\s]+>|_:\w+) +<[^>\s]+> +[^\n]*\.\s*\n)",
            f"RDF; {_AS_EDGES}",
        ),
        (
            _COMMENTS + rb"(?i:CREATE TABLE \S+ ?\(|INSERT INTO \S+ |DROP TABLE |PRAGMA \w+=|SET \w+ =)",
            "an SQL dump; export its tables as CSV",
        ),
        (_COMMENTS + rb"(:begin\b|(CREATE|MERGE|MATCH) ?\()", "Cypher, not data; a pattern goes after -p"),
        (rb"\s*(?i:<!doctype html|<html)", "an HTML page; was it a download that failed?"),
        (rb"\s*<\?xml", "XML, but neither GraphML nor GEXF"),
        (rb"version https://git-lfs", "a Git LFS pointer; fetch the file that it stands for"),
    ]

    @classmethod
    def sees(cls, given: Input) -> bool:
        return super().sees(given) and graph_format(given.source.head) is None


FORMATS = [Binary, Text]
