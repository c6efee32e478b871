"""A rule says how a record's fields become a node or an edge."""

import re
from collections.abc import Iterable
from typing import Any, Literal

from msgspec import Struct

KEY = "#key"
"""The field that holds a Kafka record's key."""


class Template(Struct, frozen=True):
    """Its text is literals[0], fields[0], literals[1], and so on."""

    literals: tuple[str, ...]
    fields: tuple[str, ...] = ()
    is_tuple: bool = False
    """Its text is Python's spelling of the fields' tuple, as `--id a,b` has it in stored state."""

    @classmethod
    def of(cls, *fields: str, prefix: str = "") -> "Template":
        return cls((prefix, *[""] * len(fields)), fields, len(fields) > 1)

    @classmethod
    def parse(cls, text: str) -> "Template":
        """{{ and }} are braces."""
        literals, fields = [""], []
        for piece in re.finditer(r"\{\{|\}\}|\{([^{}]*)\}|.", text, re.DOTALL):
            if piece[1]:
                fields.append(piece[1])
                literals.append("")
            elif piece[0] in ("{", "}", "{}"):
                raise ValueError(f"the braces in {text!r:.80} name no field; a brace itself is written twice")
            else:
                literals[-1] += piece[0][0]
        return cls(tuple(literals), tuple(fields))

    @property
    def field(self) -> str | None:
        """If it is one field, and nothing else."""
        return self.fields[0] if self.literals == ("", "") else None


Values = dict[str, tuple[Any, ...]]
"""Fields, each with the values of which it must have one."""


class Rule(Struct, frozen=True):
    kind: Literal["node", "edge"]
    parts: dict[str, Template]
    """By the field of an update that each gives. `op` spells add or remove, and `labels` holds several."""
    props: dict[str, Template] | None = None
    """None gives the fields that no part names."""
    when: Values = {}
    remove_when: Values = {}
    each_row: bool = False
    source: str = "*"
    key: str = ""
    """Where the mapping file has it, as in edge[2]. A rule that was not written there has none."""

    @property
    def needed(self) -> dict[str, Template]:
        """The parts without which it gives nothing."""
        return {part: self.parts[part] for part in ("id", "src", "dst") if part in self.parts}

    def fields(self) -> dict[str, str]:
        """Each that it names, with the first key that does."""
        templates = self.parts | {f"props.{name}": template for name, template in (self.props or {}).items()}
        named = [(field, key) for key, template in templates.items() for field in template.fields]
        named += [(field, key) for key in ("when", "remove_when") for field in getattr(self, key)]
        return {field: next(key for other, key in named if other == field) for field, _ in named}


def position_of(field: str) -> int | None:
    """{#3} is the third column."""
    return int(field[1:]) - 1 if re.fullmatch(r"#[1-9][0-9]{0,5}", field) else None


def is_named(pattern: str, names: Iterable[str]) -> bool:
    """* is the one wildcard."""
    expression = ".*".join(map(re.escape, re.split(r"\*+", pattern)))
    return any(re.fullmatch(expression, name, re.DOTALL) for name in names)


def nearest(name: str, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    import difflib

    folded = {other.casefold(): other for other in names}
    folded |= {other.rpartition(".")[2].casefold(): other for other in folded.values()} | folded
    return next(
        (folded[close] for close in difflib.get_close_matches(name.casefold(), folded, 1, cutoff)), None
    )


def hint(name: str, names: Iterable[str], what: str) -> str:
    listed = list(names)
    if close := nearest(name, listed):
        return f"did you mean {close!r}?"
    some = ", ".join(f"{other!r:.40}" for other in listed[:20])
    return (
        f"the nearest is {nearest(name, listed, 0)!r}, and the {what} are {some}"
        if listed
        else f"it has no {what}"
    )
