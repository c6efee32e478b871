"""The parser for `grammar.lark`. Deriving its tables is a quarter of start-up, so the build stores them.

They are stored as JSON, since lark's own cache is a pickle, and serve only the grammar and the release
of lark that they were made from. `setup.py` runs this file too, so it imports nothing of ours.
"""

import json
import os
from typing import Any

import lark
from lark.grammar import Rule
from lark.lexer import TerminalDef

TABLES = "grammar.tables"
_HERE = os.path.dirname(os.path.abspath(__file__))


def _grammar() -> str:
    with open(os.path.join(_HERE, "grammar.lark"), encoding="utf-8") as grammar:
        return grammar.read()


def derived_parser() -> lark.Lark:
    return lark.Lark(_grammar(), parser="lalr", propagate_positions=True)


def store_tables(folder: str) -> None:
    data, memo = derived_parser().memo_serialize([TerminalDef, Rule])
    with open(os.path.join(folder, TABLES), "w", encoding="utf-8") as file:
        json.dump({"made_from": [lark.__version__, _grammar()], "data": data, "memo": memo}, file)


def stored_parser(folder: str = _HERE) -> lark.Lark | None:
    try:
        with open(os.path.join(folder, TABLES), encoding="utf-8") as file:
            tables = json.load(file, object_hook=_with_number_keys)
    except (OSError, ValueError):
        return None
    return lark.Lark.load(tables) if tables["made_from"] == [lark.__version__, _grammar()] else None


def _with_number_keys(table: dict[str, Any]) -> dict[Any, Any]:
    return {int(key) if key.isdigit() else key: value for key, value in table.items()}
