"""Which column is what. Tables and Debezium's rows share this."""

import re
import unicodedata
from collections.abc import Sequence

from .items import RecordError
from .options import Options

_EDGE_NAMES = {
    "src": "src source from sender srcid sourceid fromid senderid fromnodeid startid",
    "dst": "dst target to recipient dstid targetid toid recipientid tonodeid endid dest destination receiver",
    "ts": "ts time timestamp date datetime",
    "type": "type",
    "id": "id",
    "op": "op",
    "src_label": "srclabel sourcelabel",
    "dst_label": "dstlabel targetlabel",
}
# For nodes, the first of these names that the table has is the one.
_NODE_NAMES = {"node_id": "id nodeid node key name", "node_label": "label labels type kind category role"}

Columns = dict[str, list[str]]
"""From a part of an update, such as src, to its column. Only an id may have several."""


def folded(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def is_key_name(name: str) -> bool:
    """As in account_id, accountId, or Neo4j's personId:ID(Person)."""
    return bool(re.search(r"(\b|_)(id|ID)(\(.*\))?$|[a-z](Id|ID)$", name))


def names_edge_columns(names: Sequence[str], options: Options) -> bool:
    return all(_matching(part, names, options) for part in ("src", "dst"))


def names_node_columns(names: Sequence[str], options: Options) -> bool:
    labelled = _matching("node_label", names[1:], options)
    return bool(_matching("node_id", names, options) or labelled or any(map(is_key_name, names[:1])))


def edge_columns(names: Sequence[str], options: Options, strict: bool = True) -> Columns:
    """Unless `strict`, a column that a flag names may be missing."""
    flagged = {
        name
        for part in _EDGE_NAMES
        if getattr(options, part, None)
        for name in _matching(part, names, options)
    }
    columns = {}
    for part in _EDGE_NAMES:
        given = getattr(options, part, None)
        found = [name for name in _matching(part, names, options) if given or name not in flagged]
        if len(found) > 1 and not (given and part == "id"):
            raise RecordError(f"the columns {_listed(found)} could each be {part}; choose one with --{part}")
        if found:
            columns[part] = found
        elif strict and (given or part in ("src", "dst")):
            raise _missing(part, given, names)
    return columns


def node_columns(names: Sequence[str], options: Options) -> Columns:
    """With no name to go by, the id is the first column."""
    columns = {}
    for part in _NODE_NAMES:
        found = _matching(part, names, options)
        if getattr(options, part) and not found:
            raise _missing(part, getattr(options, part), names)
        if found:
            columns[part] = found[:1]
    named_id = options.node_id or {"id", "nodeid"} & set(map(folded, names))
    if not named_id and names and is_key_name(names[0]):
        columns["node_id"] = [names[0]]
    return {"node_id": list(names[:1])} | columns


def _matching(part: str, names: Sequence[str], options: Options) -> list[str]:
    given = getattr(options, part, None)
    if given in names:
        return [given] if given else []
    if given is None:
        wanted = (_EDGE_NAMES | _NODE_NAMES)[part].split()
    else:
        wanted = [folded(name) for name in (given.split(",") if part == "id" else [given]) if folded(name)]
    by_fold = [(folded(name), name) for name in names]
    found = [name for usual in wanted for fold, name in by_fold if fold == usual]
    return found if given is None or len(found) >= len(wanted) else []


def _missing(part: str, given: str | None, names: Sequence[str]) -> RecordError:
    flag = "--" + part.replace("_", "-")
    what = (
        f"{flag} {given}: there is no such column" if given else f"no column is plainly {part}; give {flag}"
    )
    return RecordError(f"{what}; the columns are {_listed(names)}")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"{name!r:.40}" for name in names[:20])
