"""KONECT's edge lists, whose first line says whether they are undirected or bipartite."""

import re

from msgspec.structs import replace

from ..items import Records
from ..mapping.rules import Rule, Template
from ..settings import BLANKS
from .common.layout import Layout, may_be_a_row, split_blanks
from .common.reader import DECLARED, Input
from .table import Table

_FIRST_LINE = re.compile(rb"\s*% ?(sym|asym|bip)\b[ \t]*(\w*)")
_COLUMNS = ["src", "dst", "weight", "ts"]


class Konect(Table):
    names = ()
    rank = DECLARED
    title = "KONECT"

    @classmethod
    def sees(cls, given: Input) -> bool:
        return not given.of_nodes and bool(_FIRST_LINE.match(given.source.head))

    def __init__(self, given: Input) -> None:
        self._kind, self._weights = _FIRST_LINE.findall(given.source.head[:200])[0]
        super().__init__(given)
        self.undirected = self._kind == b"sym"

    def survey(self, lines: list[str]) -> Layout:
        first = next(at for at, line in enumerate(lines) if may_be_a_row(line) and not line.startswith("%"))
        width = max(len(split_blanks(lines[first], 0)), 2)
        return Layout(BLANKS, self.given.reading.header or (_COLUMNS + [""] * width)[:width], first, None)

    def usual_rules(self, first: Records) -> list[Rule]:
        [rule] = super().usual_rules(first)
        if self._weights == b"dynamic" and "weight" in first.columns:  # +1 adds an edge, and -1 removes it
            rule = replace(rule, remove_when={"weight": (-1,)}, props={})
        return [two_sided(rule, "left/", "right/") if self._kind == b"bip" else rule]

    def notes(self) -> list[str]:
        return super().notes() + ["bipartite"] * (self._kind == b"bip")


def two_sided(rule: Rule, left: str, right: str) -> Rule:
    """Each side of a bipartite graph numbers its nodes from 1."""
    ends = {
        end: Template.of(*rule.parts[end].fields, prefix=side)
        for end, side in (("src", left), ("dst", right))
    }
    return replace(rule, parts=rule.parts | ends)


FORMATS = [Konect]
