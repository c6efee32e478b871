"""The usual names of columns, in files and in data frames alike."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence

from ..errors import TsimError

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


class ColumnError(TsimError):
    pass


def folded(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def is_key_name(name: str) -> bool:
    """As in account_id, accountId, or Neo4j's personId:ID(Person)."""
    return bool(re.search(r"(\b|_)(id|ID)(\(.*\))?$|[a-z](Id|ID)$", name))


def listed(names: Sequence[str]) -> str:
    return ", ".join(f"{name!r:.40}" for name in names[:20])


class Chooser:
    """Finds each part's column: the one that is `given`, or else one with a usual name. '' gives none."""

    def __init__(self, given: Mapping[str, str | None], spelled: Callable[[str], str]) -> None:
        """`spelled` says how the user gives a part, as in --src."""
        self._given, self._spelled = given, spelled

    def sees_edges(self, names: Sequence[str]) -> bool:
        return all(self._matching(part, names) for part in ("src", "dst"))

    def sees_nodes(self, names: Sequence[str]) -> bool:
        labelled = self._matching("node_label", names[1:])
        return bool(self._matching("node_id", names) or labelled or any(map(is_key_name, names[:1])))

    def of_edges(self, names: Sequence[str], strict: bool = True) -> Columns:
        """Unless `strict`, a column that is given may be missing."""
        taken = {
            name for part in _EDGE_NAMES if self._given.get(part) for name in self._matching(part, names)
        }
        columns = {}
        for part in _EDGE_NAMES:
            given = self._given.get(part)
            found = [name for name in self._matching(part, names) if given or name not in taken]
            if len(found) > 1 and not (given and part == "id"):
                raise ColumnError(
                    f"the columns {listed(found)} could each be {part}; choose one with {self._spelled(part)}"
                )
            if found:
                columns[part] = found
            elif strict and (given or part in ("src", "dst")):
                raise self._missing(part, names)
        return columns

    def of_nodes(self, names: Sequence[str]) -> Columns:
        """With no name to go by, the id is the first column."""
        columns = {}
        for part in _NODE_NAMES:
            found = self._matching(part, names)
            if self._given.get(part) and not found:
                raise self._missing(part, names)
            if found:
                columns[part] = found[:1]
        named_id = self._given.get("node_id") or {"id", "nodeid"} & set(map(folded, names))
        if not named_id and names and is_key_name(names[0]):
            columns["node_id"] = [names[0]]
        return {"node_id": list(names[:1])} | columns

    def _matching(self, part: str, names: Sequence[str]) -> list[str]:
        given = self._given.get(part)
        if given in names:
            return [given] if given else []
        if given is None:
            wanted = (_EDGE_NAMES | _NODE_NAMES)[part].split()
        else:
            wanted = [
                folded(name) for name in (given.split(",") if part == "id" else [given]) if folded(name)
            ]
        by_fold = [(folded(name), name) for name in names]
        found = [name for usual in wanted for fold, name in by_fold if fold == usual]
        return found if given is None or len(found) >= len(wanted) else []

    def _missing(self, part: str, names: Sequence[str]) -> ColumnError:
        given, how = self._given.get(part), self._spelled(part)
        joint = "" if how.endswith("=") else " "
        what = (
            f"{how}{joint}{given}: there is no such column"
            if given
            else f"no column is plainly {part}; give {how}"
        )
        return ColumnError(f"{what}; the columns are {listed(names)}")


def node_properties(names: Sequence[str], columns: Columns) -> list[str]:
    """A column that was merely taken for the id or the label is still a property."""
    taken = {
        name for chosen in columns.values() for name in chosen if folded(name) in ("id", "label", "labels")
    }
    return [name for name in names if name not in taken]


def holds_several_labels(name: str) -> bool:
    return name.casefold() in ("labels", ":label")


def split_labels(cell: str) -> list[str]:
    return [label for label in re.split(r"\s*[;|:,]\s*", cell) if label]
