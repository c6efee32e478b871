"""What the updates have contained so far, for the warnings against a silently empty result."""

from typing import Any, Final, final

from mypy_extensions import i64

from .changes import Change

_MAX_NAMES: Final = 1000
_MAX_LEAPS: Final = 3


@final
class Names:
    def __init__(self) -> None:
        self.seen: Final[set[str]] = set()

    def note(self, name: str | None) -> None:
        if name is not None and len(self.seen) < _MAX_NAMES:
            self.seen.add(name)

    def lacks(self, name: str) -> bool:
        """False too once there have been more names than are kept."""
        return name not in self.seen and len(self.seen) < _MAX_NAMES


@final
class Sightings:
    def __init__(self) -> None:
        self.labels: Final = Names()
        self.types: Final = Names()
        self.node_props: Final = Names()
        self.edge_props: Final = Names()
        self.edges = False
        self.timed_edges = False
        self.leaps: Final[list[tuple[int, Any, Any]]] = []  # position, and the clock before and after

    def note_node(self, change: Change) -> None:
        if change.labels is not None:
            for label in change.labels:
                self.labels.note(label)
        if change.props is not None:
            _note_props(change.props, self.node_props)

    def note_edge(self, change: Change) -> None:
        rows = change.rows
        if rows is None or rows.page.types is not None or not rows.is_sighted:
            self.types.note(change.type)
        if rows is None and change.props is not None:
            _note_props(change.props, self.edge_props)
        elif rows is not None and not rows.is_sighted:
            rows.is_sighted = True
            for name in rows.page.sighted_names():
                self.edge_props.note(name)

    def note_leap(self, position: i64, before: Any, after: Any) -> None:
        if len(self.leaps) < _MAX_LEAPS:
            self.leaps.append((position, before, after))


def _note_props(props: dict[str, object], names: Names) -> None:
    for name, value in props.items():
        if value is not None:
            names.note(name)
