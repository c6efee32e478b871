"""Reasons to suspect that a result is empty, or short, by mistake."""

import reprlib
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

from ..engine.tracker import Tracker
from ..graph.sightings import Names, Sightings
from ..graph.store import Graph
from ..pattern.conditions import properties_of
from ..pattern.model import Condition


def so_far(graph: Graph, trackers: Iterable[Tracker]) -> Iterator[str]:
    """Those that no later update can take back."""
    for position, before, after in graph.sightings.leaps:
        assert graph.window is not None
        yield (
            f"update {position} made the clock jump from {before} to {after}, which emptied the window of "
            f"{graph.window.span} (seconds, if the times are dates). "
            "If that time is wrong, later edges arrive expired; --max-jump (max_jump=) would refuse it"
        )
    for tracker in trackers:
        for test in tracker.plan.tests:
            for condition, left, right in test.mismatches():
                yield (
                    f"pattern {tracker.name!r}: the condition {condition} compared {_valued(left)} with "
                    f"{_valued(right)}; values of different kinds are never equal, and have no order"
                    + "; --text COLUMN keeps a table's cells as text"
                    * (isinstance(right, str) and type(left) in (int, float))
                )


def at_the_end(graph: Graph, trackers: Iterable[Tracker]) -> Iterator[str]:
    seen = graph.sightings
    if graph.window is not None and seen.edges and not seen.timed_edges:
        yield "a window is set, but no edge has had a time, so none will expire; a table may need --ts COLUMN"
    slots = range(len(graph.nodes.ids)) if graph.edge_count else range(0)
    unused = not any(map(graph.nodes.degree, filter(graph.nodes.is_declared, slots)))
    if unused and len(declared := list(filter(graph.nodes.is_declared, slots))) > 1:
        example = reprlib.repr(graph.nodes.ids[declared[0]])
        yield f"none of the declared nodes, such as {example}, has an edge; do the edges use other ids?"
    if graph.late_edges:
        yield (
            f"{graph.late_edges:,} edges arrived already expired and were dropped: "
            "the updates are far out of time order, or a wrong time made the clock jump"
        )
    spellings = {
        names: _spellings(names) for names in (seen.labels, seen.types, seen.node_props, seen.edge_props)
    }
    for tracker in trackers:
        yield from _idle_shares(tracker)
        roles, edges = tracker.plan.pattern.roles.values(), tracker.plan.pattern.edges
        for what, wanted, names in [
            ("label", {label for role in roles for label in role.labels}, seen.labels),
            ("edge type", {kind for edge in edges for kind in edge.types}, seen.types),
            (
                "node property",
                _properties((role.conditions for role in roles), seen.node_props),
                seen.node_props,
            ),
            (
                "edge property",
                _properties((edge.conditions for edge in edges), seen.edge_props),
                seen.edge_props,
            ),
        ]:
            for name in sorted(filter(names.lacks, wanted)):
                hint = _elsewhere(what, name, seen) or _hint(name, names)
                yield f"pattern {tracker.name!r}: the {what} {name!r} never appeared; {hint}"
            for name in sorted(name for name in wanted if not names.lacks(name)):
                for other in sorted(spellings[names][_plain(name)] - wanted):
                    yield f"pattern {tracker.name!r}: the {what} {other!r} appeared too, and is not {name!r}"


def _spellings(names: Names) -> dict[str, set[str]]:
    found: dict[str, set[str]] = defaultdict(set)
    for name in names.seen:
        found[_plain(name)].add(name)
    return found


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip().removesuffix(".")


def _valued(value: object) -> str:
    kind = {str: "text", bool: "boolean", int: "number", float: "number"}.get(type(value), "value")
    return f"the {kind} {reprlib.repr(value)}"


def _properties(owners: Iterable[tuple[Condition, ...]], names: Names) -> set[str]:
    """A nested one is looked for under the name that has appeared, if one has."""
    read = {prop for conditions in owners for condition in conditions for prop in properties_of(condition)}
    return {next((name for name, _ in prop.lookups if name in names.seen), str(prop)) for prop in read}


def _elsewhere(what: str, name: str, seen: Sightings) -> str | None:
    if what == "node property" and name in seen.edge_props.seen:
        return "edges have it, as in -[e]->"
    return "nodes have it" if what == "edge property" and name in seen.node_props.seen else None


def _idle_shares(tracker: Tracker) -> Iterator[str]:
    """A role that asks for nothing but its one neighbour matches whenever that one does."""
    for role in tracker.plan.roles:
        for end in role.support_ends:
            far, back = tracker.plan.roles[end.far_role], end.opposite
            if end.share and len(far.ends) == 1 and back.demand <= 1 and not back.share:
                yield (
                    f"pattern {tracker.name!r}: the share of {far.name!r} excludes nothing, since only the "
                    "neighbours that fit the link and are candidates count; for 'all', negate the others"
                )


def _hint(name: str, names: Names) -> str:
    import difflib

    folded = {seen.casefold(): seen for seen in sorted(names.seen)}
    for close in difflib.get_close_matches(name.casefold(), folded, 1):
        return f"did you mean {folded[close]!r}?"
    return f"the input had {reprlib.repr(sorted(names.seen))}" if names.seen else "the input had none at all"
