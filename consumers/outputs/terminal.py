"""Results as a person reads them: in columns, and in colour."""

import os
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TextIO

import msgspec

from tsim_stream import Event, Explanation

from .clock import shown_time

Style = Literal["bold", "dim", "red", "green", "yellow"]
Cell = tuple[str, Style | None]

_CODES = {"bold": 1, "dim": 2, "red": 31, "green": 32, "yellow": 33}
_WIDEST = 40  # one long name should not push all the other rows apart


class Paint:
    """Colours text if the stream is a terminal that wants it."""

    def __init__(self, stream: TextIO) -> None:
        self._on = stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"

    def __call__(self, text: str, style: Style | None) -> str:
        return f"\x1b[{_CODES[style]}m{text}\x1b[0m" if self._on and style and text else text


def inert(text: str) -> str:
    """Text from the input must not drive the terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


class EventTable:
    """A table whose rows come over time. A column only ever widens, and the heading follows it."""

    def __init__(self, paint: Paint) -> None:
        self._paint = paint
        self._widths: dict[str, int] = {}

    def lines(self, events: Sequence[Event]) -> str:
        rows = [row for event in events for row in _event_rows(event)]
        widths = {
            name: max(self._widths.get(name, 0), _column_width(name, rows))
            for name in ("update", "time", "change", "pattern", "role", "node")
            if name in self._widths or any(name in row for row in rows)
        }
        heading = [] if widths == self._widths else [_heading(widths)]
        self._widths = widths
        return "".join(_line(row, widths, self._paint) for row in [*heading, *rows])


def table(records: Sequence[Mapping[str, object]], paint: Paint) -> str:
    rows = [{name: _cell(value) for name, value in record.items()} for record in records]
    widths = {name: _column_width(name, rows) for name in dict.fromkeys(name for row in rows for name in row)}
    return "".join(_line(row, widths, paint) for row in [_heading(widths), *rows])


def explanation(heading: str, explained: Explanation, paint: Paint) -> str:
    verdict, newline, reasons = str(explained).partition("\n")
    return f"{inert(heading)}{paint(verdict, 'green' if explained.matches else 'red')}{newline}{reasons}\n"


def values_text(values: Mapping[str, object] | None) -> str:
    return ", ".join(f"{name} = {_value(value)}" for name, value in (values or {}).items())


def edge_text(edge: Mapping[str, Any]) -> str:
    """Its time and its properties."""
    return ", ".join(
        filter(None, ["" if edge["ts"] is None else shown_time(edge["ts"]), values_text(edge["props"])])
    )


def _event_rows(event: Event) -> list[dict[str, Cell]]:
    row: dict[str, Cell] = {
        "update": _cell(event.update, "dim"),
        "change": ("+ added", "green") if event.change == "added" else ("- removed", "red"),
        "pattern": _cell(event.pattern),
        "role": _cell(event.role or "(edge)"),
        "node": _cell(event.node if event.role else f"{event.src} -> {event.dst}", "bold"),
    }
    if event.ts is not None:
        row["time"] = _cell(shown_time(event.ts), "dim")
    details = [values_text(event.values)] * bool(event.values)
    for link in event.witness or ():
        by = f", by way of {', '.join(link.path[1:-1])}" if link.path and link.path[2:] else ""
        details.append(f"{link.role}: {', '.join(link.nodes)}{by}")
    for name, edges in (event.embedding or {}).items():
        for edge in edges if isinstance(edges, list) and isinstance(edges[0], dict) else ():
            details.append(f"{name}: {edge['src']} -> {edge['dst']}  {edge_text(edge)}")
    return [row, *({"node": _cell(f"  {detail}", "dim")} for detail in details)]


def _value(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else msgspec.json.encode(value).decode()


def _cell(value: object, style: Style | None = None) -> Cell:
    if isinstance(value, dict):
        value = values_text(value)
    return f"{value:,}" if isinstance(value, int) else inert(str(value)), style


def _heading(widths: Mapping[str, int]) -> dict[str, Cell]:
    return {name: (name.upper(), "dim") for name in widths}


def _column_width(name: str, rows: Sequence[Mapping[str, Cell]]) -> int:
    if name == "node" and "change" in rows[0]:  # the last column of events, which nothing follows
        return 0
    least = {"change": len("- removed"), "update": len("999,999")}.get(name, len(name))
    return min(max(least, *(_width(row[name][0]) for row in rows if name in row), 0), _WIDEST)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def _line(row: Mapping[str, Cell], widths: Mapping[str, int], paint: Paint) -> str:
    cells = []
    for name, width in widths.items():
        text, style = row.get(name, ("", None))
        padding = " " * (width - _width(text))
        cells.append(padding + paint(text, style) if name == "update" else paint(text, style) + padding)
    return "  ".join(cells).rstrip(" ") + "\n"
