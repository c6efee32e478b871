"""A measure's result, and the table of them."""

from collections.abc import Iterable
from typing import NamedTuple


class Row(NamedTuple):
    measure: str
    ours: float
    beside: str
    theirs: float
    limit: float | None = None
    """The target: the greatest ratio of ours to theirs."""
    unit: str = "s"

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs


class Skipped(NamedTuple):
    measure: str
    why: str


HEADER = "| Measure | Ours | Beside | Theirs | Ratio | Target |\n|---|---|---|---|---|---|"


def line(row: Row | Skipped) -> str:
    if isinstance(row, Skipped):
        return _cells([row.measure, "", f"not run: {row.why}", "", "", ""])
    target = "" if row.limit is None else _ratio(row.limit) + ", **missed**" * (row.ratio > row.limit)
    ours, theirs = _amount(row.ours, row.unit), _amount(row.theirs, row.unit)
    return _cells([row.measure, ours, row.beside, theirs, _ratio(row.ratio), target])


def _cells(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _ratio(ratio: float) -> str:
    return f"1/{1 / ratio:,.0f}" if ratio <= 0.1 else f"{ratio:,.{2 if ratio < 10 else 0}f}"


def _amount(amount: float, unit: str) -> str:
    if not unit:
        return f"{amount:,}"
    if unit == "B":
        return f"{amount / 1e6:,.0f} MB" if amount >= 1e6 else f"{amount:,.0f} bytes"
    for prefix, size in [("", 1), ("m", 1e-3), ("µ", 1e-6)]:
        if amount >= size:
            return f"{amount / size:.3g} {prefix}s"
    return f"{amount * 1e9:.0f} ns"
