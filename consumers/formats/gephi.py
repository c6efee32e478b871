"""Gephi's edge tables. Their Type says whether an edge has a direction, and their Label is its type."""

import csv
import re
from contextlib import suppress

from msgspec.structs import replace

from tsim_stream.tables.names import folded

from ..items import Records
from ..mapping import usual
from ..mapping.mapper import Mapper
from ..mapping.rules import Rule, Template
from .common.reader import HEADED_TABLE, Input
from .table import Table

_HEADER = (b"source", b"target", b"type")
_UNDIRECTED = ("Undirected", "undirected", "UNDIRECTED")


def _cell(word: bytes) -> bytes:
    return rb'(?im)(^|[,;|\t]) *"?%b"? *([,;|\t]|\r?$)' % word


class Gephi(Table):
    names = ()
    rank = HEADED_TABLE
    title = "Gephi's edge table"

    @classmethod
    def sees(cls, given: Input) -> bool:
        """With --type, Type means what the user says."""
        if given.of_nodes or given.mapping.rules or given.reading.type is not None or given.reading.header:
            return False
        lines = given.source.head.decode(errors="replace").split("\n")[:-1] or [""]
        at = next(
            (
                at
                for at, line in enumerate(lines[:100])
                if all(re.search(_cell(word), line.encode()) for word in _HEADER)
            ),
            None,
        )
        if at is None:
            return False
        lines += [given.source.head.decode(errors="replace").rpartition("\n")[2]] * (at == len(lines) - 1)
        with suppress(csv.Error, ValueError):
            header, *rows = csv.reader(
                lines[at:], delimiter=max(",;\t|", key=lines[at].count), skipinitialspace=True
            )
            place = list(map(folded, header)).index("type")
            kinds = {folded(row[place]) for row in rows if len(row) > place} - {"", "type"}
            return bool(kinds) and kinds <= {"directed", "undirected"}
        return False

    def __init__(self, given: Input) -> None:
        source, directed = given.source, _cell(b"directed")
        is_mixed = re.search(directed, source.head) or (
            not given.reading.undirected and source.may_have(directed)
        )
        self._is_undirected = given.reading.undirected or not is_mixed
        super().__init__(given)
        self.undirected = self._is_undirected

    def prepare(self, records: Records, mapper: Mapper) -> None:
        expected = [
            "",
            "undirected",
            *["directed"] * (self.given.reading.undirected or not self._is_undirected),
        ]
        kinds = {
            cell for name, column in records.columns.items() if folded(name) == "type" for cell in column
        }
        for kind in sorted(kind for kind in kinds if kind and folded(kind) not in expected)[:1]:
            self.given.reading.warn(
                f"{self.given.source.name} began as Gephi's, but has the Type {kind!r:.40} too; "
                "if that column holds the edges' types, give --type Type"
            )

    def usual_rules(self, first: Records) -> list[Rule]:
        """In a directed graph, an edge without a direction goes both ways."""
        by_fold = {folded(name): name for name in first.columns}
        if "type" not in by_fold:
            return super().usual_rules(first)
        reading = replace(self.given.reading, type=by_fold.get("label", ""))
        if reading.ts is None and b"<[" in self.given.source.head:  # its Timestamp is then a list
            reading = replace(reading, ts="")
        rule = usual.edge_rule(list(first.columns), reading)
        taken = {by_fold["type"], *(field for part in rule.parts.values() for field in part.fields)} - {
            by_fold.get("label")
        }
        rule = replace(rule, props={name: Template.of(name) for name in first.columns if name not in taken})
        if self._is_undirected:
            return [rule]
        back = rule.parts | {"src": rule.parts["dst"], "dst": rule.parts["src"]}
        if "id" in back:
            back["id"] = Template.of(back["id"].fields[0], prefix="back/")
        return [rule, replace(rule, parts=back, when={by_fold["type"]: _UNDIRECTED})]


FORMATS = [Gephi]
