"""Gephi's edge tables. Their Type says whether an edge has a direction, and their Label is its type."""

import re

from msgspec.structs import replace

from tsim_stream.tables.names import folded

from ..items import Records
from ..mapping import usual
from ..mapping.rules import Rule, Template
from .common.reader import HEADED_TABLE, Input
from .table import Table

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
        lines = [line for line in given.source.head.split(b"\n", 100)[:100] if line.strip(b",;|\t\r ")]
        words = (b"source", b"target", b"type")
        header = next(
            (at for at, line in enumerate(lines) if all(re.search(_cell(word), line) for word in words)), None
        )
        return header is not None and any(
            re.search(_cell(b"(un)?directed"), line) for line in lines[header + 1 :][:1]
        )

    def __init__(self, given: Input) -> None:
        source, directed = given.source, _cell(b"directed")
        is_mixed = re.search(directed, source.head) or (
            not given.reading.undirected and source.may_have(directed)
        )
        self._is_undirected = given.reading.undirected or not is_mixed
        super().__init__(given)
        self.undirected = self._is_undirected

    def usual_rules(self, first: Records) -> list[Rule]:
        """In a directed graph, an edge without a direction goes both ways."""
        by_fold = {folded(name): name for name in first.columns}
        if "type" not in by_fold:
            return super().usual_rules(first)
        rule = usual.edge_rule(
            list(first.columns), replace(self.given.reading, type=by_fold.get("label", ""))
        )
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
