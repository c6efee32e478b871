"""What an input holds, for `tsim inspect`."""

import math
from collections import Counter
from typing import Any

from tsim_stream import AddEdge, AddNode, Compound, PatchEdge, PatchNode, UpdateError
from tsim_stream.times import to_seconds

from ..items import Bad, Updates
from .clock import shown_time
from .terminal import inert

_MAX_NAMES = 1000
_SHOWN_NAMES = 20
_KINDS = {str: "text", bool: "boolean", int: "number", float: "number", list: "list", dict: "map"}


class Census:
    def __init__(self, source: str) -> None:
        self.read_as = ""
        self._source = source
        self._counts = dict.fromkeys(["records", "bad", "nodes", "edges", "removals"], 0)
        self._first_bad: str | None = None
        self._names: dict[str, Counter[str]] = {"labels": Counter(), "types": Counter()}
        self._kinds: dict[str, dict[str, set[str]]] = {"node_properties": {}, "edge_properties": {}}
        self._span = math.inf, -math.inf

    def count(self, item: Updates | Bad) -> None:
        if isinstance(item, Bad):
            self._counts["records"] += 1
            self._counts["bad"] += 1
            self._first_bad = self._first_bad or f"line {item.line}: {item.cause}"
            return
        for index, update in enumerate(item.run):
            parts: Any = update.updates if isinstance(update, Compound) else [update]
            try:
                times = [to_seconds(part.ts) for part in parts if part.ts is not None]
            except UpdateError as error:
                self.count(item.bad(index, error.cause))
                continue
            self._counts["records"] += 1
            self._span = min([self._span[0], *times]), max([self._span[1], *times])
            for part in parts:
                self._note(part)

    def as_data(self) -> dict[str, Any]:
        first, last = (ts if math.isfinite(ts) else None for ts in self._span)
        return {
            "source": self._source.encode(errors="replace").decode(),
            "read_as": self.read_as,
            **self._counts,
            "first_bad": self._first_bad and self._first_bad.encode(errors="replace").decode(),
            **{what: dict(names.most_common()) for what, names in self._names.items()},
            **{
                what: {name: sorted(own) for name, own in kinds.items()}
                for what, kinds in self._kinds.items()
            },
            "first_ts": first,
            "last_ts": last,
        }

    def as_text(self) -> str:
        data = self.as_data()
        counts = [
            f"{data[what]:,} {what.removesuffix('s') if data[what] == 1 else what}"
            for what in self._counts
            if data[what] or what == "records"
        ]
        rows = {"read as": self.read_as, "counts": ", ".join(counts), "first bad": data["first_bad"]}
        rows |= {
            what: _listed([f"{name} ({count:,})" for name, count in data[what].items()])
            for what in self._names
        }
        for what in self._kinds:
            rows[what.replace("_", " ")] = _listed(
                [f"{name} ({' or '.join(own)})" for name, own in data[what].items()]
            )
        if data["first_ts"] is not None:
            rows["time"] = f"{shown_time(data['first_ts'])} to {shown_time(data['last_ts'])}"
        lines = [self._source, *(f"  {what:<16} {text}" for what, text in rows.items() if text)]
        return "".join(f"{inert(line)}\n" for line in lines)

    def _note(self, update: Any) -> None:
        if isinstance(update, (AddNode, PatchNode)):
            labels: Any = (
                update.add_labels if isinstance(update, PatchNode) else update.labels or [update.label]
            )
            self._add("node", "labels", labels, update.props)
        elif isinstance(update, (AddEdge, PatchEdge)):
            self._add("edge", "types", [update.type], update.props)
            if isinstance(update, AddEdge):
                self._tally("labels", [update.src_label, update.dst_label])
        else:
            self._counts["removals"] += 1

    def _add(self, what: str, named: str, names: Any, props: Any) -> None:
        self._counts[f"{what}s"] += 1
        self._tally(named, names or ())
        kinds = self._kinds[f"{what}_properties"]
        for name, value in (props or {}).items():
            if value is not None and (name in kinds or len(kinds) < _MAX_NAMES):
                kinds.setdefault(name, set()).add(_KINDS.get(type(value), "other"))

    def _tally(self, what: str, names: Any) -> None:
        counts = self._names[what]
        for name in names:
            if isinstance(name, str) and (name in counts or len(counts) < _MAX_NAMES):
                counts[name] += 1


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _SHOWN_NAMES:,} more" if len(items) > _SHOWN_NAMES else ""
    return ", ".join(items[:_SHOWN_NAMES]) + more
