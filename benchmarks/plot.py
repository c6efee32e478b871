"""Draws the table's comparisons with other programs."""

from pathlib import Path

from matplotlib.figure import Figure

from .table import Row

_OTHERS = ("json.loads` loop", "RapidFlow", "Pathway", "Drasi", "Snap ML")


def plot(rows: list[Row], path: Path) -> None:
    shown = [row for row in reversed(rows) if any(other in row.beside for other in _OTHERS)]
    figure = Figure(figsize=(10, 1.2 + 0.34 * len(shown)), layout="constrained")
    axes = figure.add_subplot()
    for place, row in enumerate(shown):
        axes.plot([row.ours, row.theirs], [place, place], color="#c8ccd2", zorder=1)
        name = row.beside.replace("`", "").replace(", counting embeddings", "").removeprefix("a bare ")
        axes.annotate(
            name, (max(row.theirs, row.ours), place), (8, -3), textcoords="offset points", color="#555b66"
        )
    places = range(len(shown))
    axes.scatter([row.ours for row in shown], places, color="#1f6fd0", label="tsim-stream")
    axes.scatter([row.theirs for row in shown], places, color="#d9730d", marker="s", label="the other")
    axes.set_yticks(places, [row.measure for row in shown])
    axes.set(xscale="log", xlabel="seconds (less is better)")
    axes.set_xlim(right=axes.get_xlim()[1] * 30)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    figure.savefig(path, dpi=96)
