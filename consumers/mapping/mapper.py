"""Applies rules to records, a column at a time. One record is one update, however many rules it meets."""

from collections import Counter
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from tsim_stream.tables import cells
from tsim_stream.tables.block import Block, Column
from tsim_stream.tables.names import split_labels

from ..items import Bad, RecordError, Records, Updates
from ..settings import Reading
from .fields import Fields, column_of, meeting, name_of, names_within
from .rules import KEY, Rule, Template

_ADDS = dict.fromkeys(["", "add", "add_edge", "+", "insert", "i", "create", "c"], "add_edge")
_OPS = _ADDS | dict.fromkeys(["remove", "remove_edge", "-", "delete", "del", "d"], "remove_edge")


class Mapper:
    """A record that lacks an id or an end is passed over by a written rule, and is bad under any other."""

    def __init__(
        self,
        rules: list[Rule],
        reading: Reading,
        origin: str,
        separator: str | None = None,
        keeps_nulls: bool = False,
    ) -> None:
        """`origin` tells this source from all others. `separator` is that of a table of text."""
        self.rules = rules
        self.mapped = 0
        self._reading, self._origin = reading, origin
        # An empty cell is part of an edge's identity in the state that is stored of a plain table.
        self._keeps_nulls = keeps_nulls or (separator is not None and not any(rule.key for rule in rules))
        self._fields = Fields(reading, separator)
        self.lacking: Counter[str] = Counter()  # by rule
        self._unmet = 0
        self._props: dict[str, dict[str, None]] = {}  # by rule, the names of the first few

    def read(self, records: Records) -> Iterator[Updates | Bad]:
        for rule in self.rules:
            ids = [field for part in rule.needed.values() for field in part.fields]
            times = [rule.parts["ts"]] if "ts" in rule.parts else []
            props = [template.field or "" for template in _properties(rule, records).values()]
            self._fields.study(records, ids, times, props)
        return self._halving(records)

    def block(self, records: Records, serials: Sequence[object] | None = None) -> Block:
        """Raises if any record is bad. `serials` tell the records from the source's others."""
        serials = serials or range(self.mapped + 1, self.mapped + 1 + len(records))
        lacking: Counter[str] = Counter()
        parts = [self._apply(rule, records, serials, lacking) for rule in self.rules]
        self.mapped += len(records)
        self.lacking += lacking
        if all(cells.missing(part.op) for part in parts):
            self._unmet += sum(not any(ops) for ops in zip(*(part.op for part in parts), strict=True))
        return parts[0] if len(parts) == 1 else Block({"op": ["compound"] * len(records)}, parts=parts)

    def notes(self) -> list[str]:
        notes = []
        for rule in self.rules:
            props = [
                name + " (decimal comma)" * self._fields.has_decimal_comma(name)
                for name in self._props.get(rule.key, ())
            ]
            parts = " ".join(f"{part}={_shown(template, rule)}" for part, template in rule.parts.items())
            notes += [f"{rule.key} {parts}".strip(), *[f"properties {', '.join(props)}"] * bool(props)]
        notes += [
            f"{key} gave nothing for {count:,} that lack a field" for key, count in self.lacking.items()
        ]
        notes += [f"{self._unmet:,} of {self.mapped:,} records gave nothing"] * bool(self._unmet)
        return list(dict.fromkeys([*notes, *self._fields.notes()]))

    def warnings(self) -> list[str]:
        """Once the source has ended."""
        if self.mapped and self._unmet == self.mapped:
            return [f"no rule gave anything for any of its {self.mapped:,} records"]
        return []

    def _halving(self, records: Records) -> Iterator[Updates | Bad]:
        """Until the bad records stand alone."""
        try:
            block = self.block(records)
        except RecordError as error:
            if len(records) == 1:
                yield records.places.bad(0, str(error))
                return
            middle = len(records) // 2
            yield from self._halving(records.part(0, middle))
            yield from self._halving(records.part(middle, len(records)))
        else:
            yield Updates(block, records.places._replace(unended=False).bad)

    def _apply(self, rule: Rule, records: Records, serials: Sequence[object], lacking: Counter[str]) -> Block:
        ops = self._ops(rule, records)
        records = _only(records, ops)
        fields = {part: self._fields.text(template, records) for part, template in rule.needed.items()}
        if any(map(cells.missing, fields.values())):
            before = cells.missing(ops)
            ops = _where_whole(rule, ops, fields, records)
            lacking[rule.key] += cells.missing(ops) - before
            records = _only(records, ops)
        for part, template in rule.parts.items():
            if part == "ts":
                fields[part] = self._fields.times(template, records)
            elif part in ("label", "labels"):
                fields["labels"] = self._labels(template, records, part == "labels")
            elif part not in fields and part != "op":
                fields[part] = self._fields.text(template, records)
        if rule.kind == "edge" and (rule.each_row or self._reading.each_row):
            origin = f"{self._origin}{rule.key and '.'}{rule.key}"
            fields["id"] = row_ids(ops, fields.get("id"), origin, serials)
        props = {
            name: self._fields.values(template.field, records)
            if template.field
            else self._fields.text(template, records)
            for name, template in _properties(rule, records).items()
        }
        noted = self._props.setdefault(rule.key, {})
        if len(noted) < 100:
            noted |= dict.fromkeys(props)
        return Block({"op": ops, **fields}, props, self._keeps_nulls)

    def _ops(self, rule: Rule, records: Records) -> Column:
        """A removal need not meet `when` in the fields that `remove_when` itself speaks of."""
        add, remove = f"add_{rule.kind}", f"remove_{rule.kind}"
        ops: Column = [add] * len(records)
        if "op" in rule.parts:
            spelled = self._fields.text(rule.parts["op"], records)
            meanings = {word: _OPS.get((word or "").lower()) for word in set(spelled)}
            for word in (word for word, meaning in meanings.items() if meaning is None):
                raise RecordError(f"unknown op {word!r:.60}; use add or remove")
            ops = list(map(meanings.__getitem__, spelled))
        if rule.when and not all(applying := meeting(rule.when, records)):
            ops = [op if met else None for op, met in zip(ops, applying, strict=True)]
        if rule.remove_when:
            removing = meeting(rule.when | rule.remove_when, records)
            ops = [remove if met else op for op, met in zip(ops, removing, strict=True)]
        return ops

    def _labels(self, template: Template, records: Records, several: bool) -> Column:
        if (
            template.field
            and template.field not in records.spelled
            and list in set(map(type, column_of(template.field, records)))
        ):
            listed = [
                cell if cell is None or isinstance(cell, list) else [cell]
                for cell in column_of(template.field, records)
            ]
            return [
                labels and [str(label) if type(label) is int else label for label in labels]
                for labels in listed
            ]
        column = self._fields.text(template, records)
        labels = {cell: cell and (split_labels(cell) if several else [cell]) for cell in set(column)}
        return list(map(labels.__getitem__, column))


def row_ids(ops: Column, ids: Column | None, origin: str, serials: Sequence[object]) -> Column:
    """Each add that has no id gets one that nothing else has."""
    return [
        f"row {origin}:{serial}" if id is None and op == "add_edge" else id
        for op, id, serial in zip(ops, ids or [None] * len(ops), serials, strict=True)
    ]


def _properties(rule: Rule, records: Records) -> dict[str, Template]:
    """Each with its field's own name. A field that has others nested in it gives those."""
    if rule.props is None:
        named = {name_of(field, records) for template in rule.parts.values() for field in template.fields}
        kept = [name for name in records.columns if name not in named and name != KEY]
        return {name if rule.key else name.removeprefix("props."): Template.of(name) for name in kept}
    found = {}
    for name, template in rule.props.items():
        if template.field is None:
            found[name] = template
            continue
        if own := name_of(template.field, records):
            found[name] = Template.of(own)
        if not own or own not in records.spelled:
            for inner in names_within(template.field, records):
                found[name + inner.removeprefix(template.field)] = Template.of(inner)
    return found


def _only(records: Records, ops: Column) -> Records:
    """Blanks the records that the rule passes over, whose fields may mean something else."""
    if not cells.missing(ops):
        return records
    columns = {
        name: [op and cell for op, cell in zip(ops, column, strict=True)]
        for name, column in records.columns.items()
    }
    return replace(records, columns=columns)


def _where_whole(rule: Rule, ops: Column, fields: dict[str, Column], records: Records) -> Column:
    """A removal by id needs no ends."""
    whole = list(ops)
    ids = fields.get("id") or [None] * len(ops)
    for part, column in fields.items():
        if part == "id" and rule.kind == "edge" and not rule.key:
            continue
        for row, (op, cell, id) in enumerate(zip(ops, column, ids, strict=True)):
            if cell is None and op is not None and not (op == "remove_edge" and id is not None):
                if not rule.key:
                    field = rule.parts[part].fields[0]
                    what = (
                        f"column {field!r} is empty"
                        if field in records.spelled
                        else f"field {field!r} is missing"
                    )
                    raise RecordError(f"{what}, but holds the {part}")
                whole[row] = None
    return whole


def _shown(template: Template, rule: Rule) -> str:
    if not rule.key and not any(template.literals):
        return "+".join(template.fields)
    fields = [f"{{{field}}}" for field in template.fields]
    return "".join(literal + field for literal, field in zip(template.literals, [*fields, ""], strict=True))
