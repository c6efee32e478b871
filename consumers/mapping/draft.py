"""Writes a mapping file to start from, by what the fields are called and what the first records hold."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress

from tsim_stream.tables.names import ColumnError, folded, is_key_name

from ..items import Records
from ..settings import Reading
from . import usual
from .rules import position_of

_FROM = re.compile(r"from|src|source|sender|payer|orig|origin|start", re.IGNORECASE)
_TO = re.compile(r"to|dst|dest|destination|target|recipient|receiver|payee|resp|end", re.IGNORECASE)

Table = dict[str, str]


def draft(sources: dict[str, Records], reading: Reading) -> str:
    """A table with two ends holds edges. One with an id holds nodes, and an edge for each foreign key."""
    ends = {name: _named_ends(records, reading) for name, records in sources.items()}
    keys = {name: _own_key(name, records) for name, records in sources.items()}
    entities = {name: key for name, key in keys.items() if key and not ends[name]}
    rules: list[tuple[str, Table]] = []
    for name, records in sources.items():
        references = {
            field: target
            for field in records.columns
            if field != keys[name] and (target := _target(field, entities))
        }
        key = entities.get(name)
        if key is None:
            rules.append(
                ("edge", _edge(name, records, keys[name], ends[name], references, entities, sources, reading))
            )
            continue
        rules.append(
            (
                "node",
                {"source": name, "id": _id(name, key), "label": _singular(name).title().replace("_", "")},
            )
        )
        for field, target in references.items():
            kind = re.sub(r"(?i)[\W_]*id$", "", field).upper() or field.upper()
            edge = {
                "source": name,
                "id": f"{_singular(name)}.{_literal(field)}/{{{key}}}",
                "src": _id(name, key),
                "dst": _id(target, field),
            }
            rules.append(("edge", edge | {"type": _literal(kind), "props": ""}))
    rules.sort(key=lambda rule: rule[0] == "edge")
    return "# A first guess, from the fields' names. Check the ends and the types.\n" + "".join(
        map(_written, rules)
    )


def _edge(
    name: str,
    records: Records,
    key: str | None,
    ends: list[str],
    references: dict[str, str],
    entities: dict[str, str],
    sources: dict[str, Records],
    reading: Reading,
) -> Table:
    others = [field for field in records.columns if field != key]
    rule = {"source": name} | ({"id": _id(name, key)} if key else {})
    for part, field in zip(
        ("src", "dst"), ends or list(dict.fromkeys([*references, *others, "#1", "#2"])), strict=False
    ):
        target = references.get(field) or _holder(records.columns.get(field, []), entities, sources)
        rule[part] = _id(target, field) if target else _field(field, records)
    by_fold = {folded(field): field for field in records.columns}
    rule["type"] = (
        _field(by_fold["type"], records)
        if "type" in by_fold
        else _literal(re.sub(r"\W", "_", _singular(name)).upper())
    )
    times = [by_fold[usual] for usual in ("ts", "time", "timestamp", "date", "datetime") if usual in by_fold]
    times = times or usual.time_fields(records, reading)
    return rule | ({"ts": _field(times[0], records)} if times else {})


def _named_ends(records: Records, reading: Reading) -> list[str]:
    with suppress(ColumnError):
        columns = usual.chooser(reading).of_edges(list(records.columns))
        return columns["src"] + columns["dst"]
    ends = [
        [field for field in records.columns if any(map(side.fullmatch, _words(field)))]
        for side in (_FROM, _TO)
    ]
    times = usual.time_fields(records, reading)
    ends = [[field for field in side if field not in times] for side in ends]
    return [side[0] for side in ends] if all(ends) else []


def _own_key(name: str, records: Records) -> str | None:
    wanted = ("id", folded(_singular(name)) + "id", folded(name) + "id")
    found = [field for field in records.columns if folded(field) in wanted]
    keys = list(filter(is_key_name, records.columns))
    return found[0] if found else keys[0] if keys == list(records.columns)[:1] and keys else None


def _target(field: str, entities: dict[str, str]) -> str | None:
    """The table that a field such as from_account or personId refers to."""
    words = [word.lower() for word in _words(field)]
    return next((name for name in entities if _singular(name).lower() in words), None)


def _holder(cells: Iterable[object], entities: dict[str, str], sources: dict[str, Records]) -> str | None:
    """The table that has the most of these ids."""
    ids = set(map(str, cells))
    shared = {name: len(ids & set(map(str, sources[name].columns[key]))) for name, key in entities.items()}
    return max(shared, key=shared.__getitem__) if any(shared.values()) else None


def _words(field: str) -> list[str]:
    return re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", field)


def _singular(name: str) -> str:
    return {"people": "person"}.get(name) or re.sub(
        r"ies$", "y", re.sub(r"(?<=[^es])s$|(?<=[^i]e)s$", "", name)
    )


def _id(table: str, field: str) -> str:
    return f"{_literal(_singular(table))}/{{{field}}}"


def _field(name: str, records: Records) -> str:
    """By its place, if its name cannot stand in braces or is another's too."""
    is_doubled = any(other.rpartition("#")[0] == name.partition("#")[0] for other in records.columns)
    if position_of(name) is None and (is_doubled or re.search("[{}]", name)):
        return f"{{#{list(records.columns).index(name) + 1}}}"
    return f"{{{name}}}"


def _literal(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _written(rule: tuple[str, Table]) -> str:
    kind, table = rule
    lines = [
        f"{key} = {json.dumps(value, ensure_ascii=False) if key != 'props' else '{}'}\n"
        for key, value in table.items()
    ]
    return f"\n[[{kind}]]\n" + "".join(lines).replace("\x7f", "\\u007f")
