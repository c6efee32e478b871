"""Zeek's logs, whose first lines give the separator, the columns, their types and the mark for null."""

import re
from collections.abc import Iterator

from msgspec.structs import replace

from ..items import Bad, Lines, RecordError, Records
from ..mapping import usual
from ..mapping.rules import Rule
from .common.layout import Layout
from .common.reader import DECLARED, Input, blank_out
from .table import Table

_NUMBERS = ("count", "int", "double", "interval", "port", "time")
_ENDS = {"src": "id.orig_h", "dst": "id.resp_h"}


class Zeek(Table):
    names = ()
    rank = DECLARED
    title = "Zeek"

    @classmethod
    def sees(cls, given: Input) -> bool:
        return bool(re.match(rb"\s*#separator \\x09", given.source.head))

    def __init__(self, given: Input) -> None:
        self._said: dict[str, list[str]] = {}
        super().__init__(given)

    def lines(self) -> Iterator[Lines | Bad]:
        """Logs that were joined repeat their first lines, which must then say the same."""
        for block in super().lines():
            for line in re.findall(rb"(?m)^#(.*?)\r?$", block.data) if isinstance(block, Lines) else ():
                name, *values = line.decode(errors="replace").split("\t")
                if self._said.setdefault(name, values) != values and name == "fields":
                    raise self.refusal(
                        "this joins Zeek logs with different fields; give each as a log of its own"
                    )
            yield block

    def survey(self, lines: list[str]) -> Layout:
        if "fields" not in self._said:
            raise RecordError("this Zeek log has no #fields line")
        first = next(
            (at for at, line in enumerate(lines) if line.strip() and not line.startswith("#")), len(lines)
        )
        return Layout("\t", self.given.reading.header or self._said["fields"], first, None, has_quotes=False)

    def usual_rules(self, first: Records) -> list[Rule]:
        reading = self.given.reading
        ends = {
            end: name
            for end, name in _ENDS.items()
            if name in first.columns and getattr(reading, end) is None
        }
        if self.given.of_nodes:
            return super().usual_rules(first)
        return [usual.edge_rule(list(first.columns), replace(reading, **ends))]

    def refine(self, records: Records) -> Records:
        blank_out(records, self._said.get("unset_field", ["-"]))
        empty, between = (
            self._said.get(name, [usual])[0]
            for name, usual in (("empty_field", "(empty)"), ("set_separator", ","))
        )
        columns, spelled = dict(records.columns), set(records.spelled)
        for name, kind in zip(records.columns, self._said.get("types", ()), strict=False):
            if kind in _NUMBERS:
                continue
            spelled.remove(name)
            if kind == "bool":
                columns[name] = [cell and cell == "T" for cell in columns[name]]
            elif kind.startswith(("set", "vector")):
                columns[name] = [
                    cell and ([] if cell == empty else cell.split(between)) for cell in columns[name]
                ]
            else:
                columns[name] = ["" if cell == empty else cell for cell in columns[name]]
        return replace(records, columns=columns, spelled=frozenset(spelled))


FORMATS = [Zeek]
