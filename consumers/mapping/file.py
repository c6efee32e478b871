"""Reads a mapping file. A mistake in it is named by its key."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import msgspec

from ..errors import InputError
from ..settings import Reading, ReadingFlags, encoding_named, names_in, separator_named
from ..sources.small import read_small_file
from .rules import Rule, Template, Values, hint, is_named

_PARTS = {"node": ["id", "label", "ts"], "edge": ["id", "src", "dst", "type", "ts", "src_label", "dst_label"]}
_REQUIRED = {"node": ["id"], "edge": ["src", "dst"]}
_OTHER_KEYS = ["source", "props", "when", "remove_when"]


class Mapping:
    """Without a file it has no rules, and every source is read by flags and usual names."""

    def __init__(self, path: str | None = None, formats: Sequence[str] = ()) -> None:
        self.path = path
        self.rules: list[Rule] = []
        self._flags: dict[str, dict[str, Any]] = {}
        self._formats = formats

    @classmethod
    def read(cls, path: str | None, formats: Sequence[str], reading: Reading) -> "Mapping":
        mapping = cls(path, formats)
        if path is not None:
            import tomllib

            try:
                mapping._take(tomllib.loads(read_small_file(path, reading.encoding, reading.warn)))
            except (tomllib.TOMLDecodeError, RecursionError) as error:
                raise InputError(f"{path}: this is not TOML: {error}") from None
        for flag in ("src", "dst", "ts", "type", "id", "op", "node_id", "node_label", "node_table"):
            if mapping.rules and getattr(reading, flag):
                reading.warn(
                    f"--{flag.replace('_', '-')} has no effect: the rules of {path} choose the fields"
                )
        return mapping

    def reading_for(self, names: Sequence[str], reading: Reading) -> Reading:
        for source, flags in self._flags.items():
            if is_named(source, names):
                reading = msgspec.structs.replace(reading, **flags)
        return reading

    def rules_for(self, names: Sequence[str]) -> list[Rule]:
        return [rule for rule in self.rules if is_named(rule.source, names)]

    def unnamed(self, name: str) -> str:
        """Why a source cannot be read."""
        sources = dict.fromkeys(rule.source for rule in self.rules)
        return f"no rule in {self.path} names the source {name!r}; {hint(name, sources, 'sources named')}"

    def idle(self, names: Sequence[str]) -> list[tuple[str, str]]:
        """The keys that speak of none of these sources, each with the one that it speaks of."""
        sources = {rule.key: rule.source for rule in self.rules} | {
            f'read."{name}"': name for name in self._flags
        }
        return [(key, source) for key, source in sources.items() if not is_named(source, names)]

    def fault(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.path}: {key}: {cause}")

    def _take(self, document: dict[str, Any]) -> None:
        self._allow(document, ["node", "edge", "read", "each_row"], "")
        if not document:
            raise InputError(f"{self.path}: the mapping is empty; it needs a [[node]] or an [[edge]] rule")
        if "each_row" in document:
            self._flags["*"] = {"each_row": self._as(document["each_row"], bool, "each_row")}
        for source, flags in self._as(document.get("read", {}), dict[str, Any], "read").items():
            self._flags[source] = self._flags.get(source, {}) | self._reading(flags, f'read."{source}"')
        for kind in (kind for kind in document if kind in _PARTS):
            if not isinstance(document[kind], list):
                raise self.fault(kind, f"a rule begins with [[{kind}]], in double brackets")
            for number, table in enumerate(document[kind], 1):
                self.rules.append(self._rule(kind, table, f"{kind}[{number}]"))

    def _rule(self, kind: Any, table: Any, key: str) -> Rule:
        self._as(table, dict[str, Any], key)
        self._allow(table, [*_PARTS[kind], *_OTHER_KEYS, *["each_row"] * (kind == "edge")], f"{key}.")
        for part in _REQUIRED[kind]:
            if not table.get(part):
                raise self.fault(key, f'it needs {part}, as in {part} = "{{a_field}}"')
        parts = {
            part: self._template(table[part], f"{key}.{part}")
            for part in _PARTS[kind]
            if table.get(part, "") != ""
        }
        if "id" in parts and kind == "edge" and table.get("each_row"):
            raise self.fault(f"{key}.each_row", "the rule has an id, which tells its edges apart")
        props = None
        if "props" in table:
            given = self._as(table["props"], dict[str, Any], f"{key}.props")
            props = {name: self._template(text, f"{key}.props.{name}") for name, text in _flattened(given)}
        return Rule(
            kind,
            parts,
            props,
            self._values(table.get("when", {}), f"{key}.when"),
            self._values(table.get("remove_when", {}), f"{key}.remove_when"),
            self._as(table.get("each_row", False), bool, f"{key}.each_row"),
            self._as(table.get("source", "*"), str, f"{key}.source"),
            key,
        )

    def _template(self, text: Any, key: str) -> Template:
        if not isinstance(text, str):
            raise self.fault(key, f'expected a template in quotes, as in "{{a_field}}", not {text!r:.60}')
        with self._at(key):
            return Template.parse(text)

    def _values(self, table: Any, key: str) -> Values:
        values = {}
        for field, given in _flattened(self._as(table, dict[str, Any], key)):
            values[field] = tuple(given) if isinstance(given, list) else (given,)
            if not all(isinstance(value, (str, int, float)) for value in values[field]):
                raise self.fault(
                    f"{key}.{field}", "expected text, a number, true or false, or a list of these"
                )
        return values

    def _reading(self, table: Any, key: str) -> dict[str, Any]:
        given = {
            name.replace("-", "_"): value for name, value in self._as(table, dict[str, Any], key).items()
        }
        kinds = {field.name: field.type for field in msgspec.structs.fields(ReadingFlags)}
        self._allow(given, kinds, f"{key}.")
        flags = {}
        for name, value in given.items():
            if isinstance(value, str) and kinds[name] == list[str] | None:
                value = names_in(value) if name.endswith("header") else [value]
            flags[name] = value = self._as(value, kinds[name], f"{key}.{name}")
            with self._at(f"{key}.{name}"):
                if name in ("separator", "encoding"):
                    flags[name] = (separator_named if name == "separator" else encoding_named)(value)
                if name == "format" and value not in self._formats:
                    raise ValueError(f"there is no format {value!r}; {hint(value, self._formats, 'formats')}")
        return {name.replace("node_header", "header"): value for name, value in flags.items()}

    def _allow(self, table: dict[str, Any], keys: Iterable[str], prefix: str) -> None:
        for name in table:
            if name not in keys:
                raise self.fault(prefix + name, f"there is no such key; {hint(name, keys, 'keys')}")

    def _as(self, value: Any, kind: Any, key: str) -> Any:
        with self._at(key):
            return msgspec.convert(value, kind)

    @contextmanager
    def _at(self, key: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            cause = re.sub(r" \| null|`", "", str(error)).replace("object", "table")
            raise self.fault(key, cause[:1].lower() + cause[1:]) from None


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML takes a.b = 1 for a table within a table."""
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
