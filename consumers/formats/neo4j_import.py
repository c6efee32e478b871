"""The headers of Neo4j's bulk import, as in personId:ID(Person), age:int and :START_ID(Person)."""

import re
from typing import NamedTuple

from msgspec.structs import replace

from ..items import Records
from ..mapping import usual
from ..mapping.rules import Rule, Template
from .common.layout import Layout
from .common.reader import HEADED_TABLE, Input
from .table import Table

_PARTS = {"ID": "id", "LABEL": "labels", "START_ID": "src", "END_ID": "dst", "TYPE": "type"}
_SIMPLE = "INT|LONG|FLOAT|DOUBLE|BOOLEAN|BYTE|SHORT"
_KINDS = rf"{'|'.join(_PARTS)}|IGNORE|{_SIMPLE}|CHAR|STRING|POINT|DATE|(?:LOCAL)?(?:DATE)?TIME|DURATION"
_HEADING = re.compile(
    rf"(.*?):({_KINDS})(\[\])?(?:\(([^)]*)\))?(?:\{{(.*)\}})?(?:\(([^)]*)\))?", re.IGNORECASE
)
_KEY = re.compile(rb':((?i:START_ID|END_ID|ID(?=\())|ID)(\([^)\n]*\))?(\{[^}\n]*\})?"? *([,;|\t\r\n]|$)')


class _Heading(NamedTuple):
    name: str
    kind: str = ""
    is_list: bool = False
    space: str = ""
    """Of ids. The same id in two spaces is two nodes."""
    label: str | None = None


def _heading(text: str) -> _Heading:
    found = _HEADING.fullmatch(text)
    if found is None:
        return _Heading(text)
    label = re.search(r"label\s*:\s*['\"]?([^,'\"]+)", found[5] or "")
    return _Heading(
        found[1], found[2].upper(), bool(found[3]), found[4] or found[6] or "", label and label[1].strip()
    )


class Neo4jImport(Table):
    names = ()
    rank = HEADED_TABLE
    title = "Neo4j's import table"

    @classmethod
    def sees(cls, given: Input) -> bool:
        """The header may be in a file of its own, and so be given with --header."""
        header = ",".join(given.reading.header or ()).encode() or b"\n".join(
            given.source.head.split(b"\n", 5)[:5]
        )
        return not given.mapping.rules and bool(_KEY.search(header))

    def survey(self, lines: list[str]) -> Layout:
        reading = self.given.reading
        at = next((at for at, line in enumerate(lines) if _KEY.search(line.encode(errors="replace"))), None)
        if at is None or reading.header:
            return super().survey(lines)
        separator = reading.separator or max(",;\t|", key=re.sub(r"\{[^}]*\}", "", lines[at]).count)
        names = [
            name.strip().strip('"')
            for name in re.split(rf"{re.escape(separator)}(?![^{{]*\}})", lines[at].rstrip(f"{separator}\r "))
        ]
        return Layout(separator, names, at + 1, names)

    def usual_rules(self, first: Records) -> list[Rule]:
        """A part that a flag names is read as the flag says."""
        reading, names = self.given.reading, list(first.columns)
        headings = {name: _heading(name) for name in names}
        declared = {_PARTS[own.kind]: name for name, own in headings.items() if own.kind in _PARTS}
        is_edges = "src" in declared and "dst" in declared
        if not is_edges and "id" not in declared:
            return super().usual_rules(first)
        flags = (
            {part: part for part in ("src", "dst", "type")}
            if is_edges
            else {"id": "node_id", "labels": "node_label"}
        )
        chosen = {
            part: flag for part, flag in flags.items() if part in declared and getattr(reading, flag) is None
        }
        reading = replace(reading, **{flag: declared[part] for part, flag in chosen.items()})
        if "src" in chosen:  # a column that is merely named id or date is a property
            plain = ["id", "op", *["ts"] * (reading.window is None)]
            reading = replace(reading, **{flag: "" for flag in plain if getattr(reading, flag) is None})
        rule = usual.edge_rule(names, reading) if is_edges else usual.node_rule(names, reading, False)
        parts = dict(rule.parts)
        for part in chosen.keys() - {"type", "labels"}:
            space = headings[declared[part]].space
            parts[part] = Template.of(declared[part], prefix=space and f"{space}/")
        if "labels" in chosen:
            parts.pop("label", None)
            parts["labels"] = Template.of(declared["labels"])
        elif not is_edges and reading.node_label is None and (label := headings[declared["id"]].label):
            parts["label"] = Template((label,))
        taken = {field for part in parts.values() for field in part.fields} if is_edges else set()
        kept = {
            name: own
            for name, own in headings.items()
            if own.name and own.kind not in ("IGNORE", "LABEL") and name not in taken
        }
        return [
            replace(
                rule,
                parts=parts,
                props={self._property(name, own): Template.of(name) for name, own in kept.items()},
            )
        ]

    def refine(self, records: Records) -> Records:
        columns, spelled = dict(records.columns), set(records.spelled)
        for name, own in zip(records.columns, map(_heading, records.columns), strict=True):
            is_simple = bool(re.fullmatch(_SIMPLE, own.kind))
            if own.is_list:
                columns[name] = [
                    cell and [_value(item) if is_simple else item for item in cell.split(";")]
                    for cell in columns[name]
                ]
            if own.is_list or own.kind in ("STRING", "CHAR"):
                spelled.remove(name)
        return replace(records, columns=columns, spelled=frozenset(spelled))

    def _property(self, name: str, heading: _Heading) -> str:
        """A pattern may ask for it by its whole heading."""
        return name if f"`{name}`" in (self.given.reading.pattern_text or "") else heading.name


def _value(item: str) -> object:
    for kind in (int, float):
        try:
            return kind(item)
        except ValueError:
            pass
    return {"true": True, "false": False}.get(item.lower(), item)


FORMATS = [Neo4jImport]
