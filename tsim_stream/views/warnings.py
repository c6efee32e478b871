"""Reasons to suspect that a result is empty, or short, by mistake."""

import reprlib
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from ..engine.planning.plan import Plan
from ..events import Stats
from ..graph.sightings import Names, Sightings
from ..graph.store import Graph
from ..pattern.expressions import expressions_of, found_in, is_own, reads_clock
from ..pattern.model import Aggregate, Between, HasLabel, Part, PatternEdge, Property, Quantifier, Query
from ..pattern.spelling import length_text


def so_far(graph: Graph, plans: Iterable[Plan]) -> Iterator[str]:
    """Those that no later update can take back."""
    for position, before, after in graph.sightings.leaps:
        assert graph.window is not None
        yield (
            f"update {position} made the clock jump from {before} to {after}, which emptied the window of "
            f"{graph.window.span} (seconds, if the times are dates). "
            "If that time is wrong, later edges arrive expired; --max-jump (max_jump=) would refuse it"
        )
    for plan in plans:
        yield from (f"pattern {plan.name!r}: {warning}" for warning in _faults(plan))


def _faults(plan: Plan) -> Iterator[str]:
    if any(
        _has_a_cycle(part)
        for query in plan.pattern.queries
        if not query.states_its_mode
        for part in query.all_parts
    ):
        yield (
            "it has a cycle, which may close on other nodes than it began at; write MATCH EXACT for "
            "cycles that "
            "really close, or MATCH TRIPLE to keep this meaning without the warning"
        )
    if (plan.tracker.detail.edges or plan.was_drawn) and (paths := _exact_paths(plan)):
        yield (
            "its match graph has the edges of every walk between two matches, and most may lie in no "
            f"embedding; for just those that do, write the query CYPHER {paths}"
        )
    for condition, (left, right) in plan.faults.mismatches.items():
        yield (
            f"the condition {condition} compared {_valued(left)} with {_valued(right)}; "
            "values of different kinds are never equal, and have no order"
            + "; --text COLUMN keeps a table's cells as text"
            * (isinstance(right, str) and type(left) in (int, float))
            + "; datetime(x) reads a time that is text" * (isinstance(left, str) and "now()" in condition)
        )
    for expression, cause in plan.faults.errors.items():
        yield f"{expression} was taken as null, since {cause}"
    if plan.faults.lacked_time:
        yield "it read the ts of an edge that has no time, which is null; a table may need --ts COLUMN"
    if plan.graph.merged_edges and any(map(_tells_edges_apart, plan.pattern.queries)):
        yield (
            "it counts, sums or orders edges, but equal rows without an id were merged into one edge; "
            "--each-row (each_row = true in a mapping), or an id for each, keeps them apart"
        )


def _exact_paths(plan: Plan) -> str:
    """A query for them, if it has any."""
    for query in plan.pattern.queries:
        for edge in query.parts[0].edges if query.parts[0].exact else ():
            if edge.length is not None:
                name = edge.name if edge.name in query.named else "p"
                ends = [end if end in query.named else "" for end in (edge.source, edge.target)]
                path = f"({ends[0]})-[{name}{length_text(edge.length)} ...]->({ends[1]})"
                return f"MATCH EXACT {path} RETURN {name}"
    return ""


def _has_a_cycle(part: Part) -> bool:
    """It is connected, so it has one if it has as many links as roles."""
    links = {
        edge.name
        if edge.length
        else frozenset([edge.source, edge.target])
        if edge.undirected
        else (edge.source, edge.target)
        for edge in part.edges
    }
    return len(links) >= len(part.roles)


def _tells_edges_apart(query: Query) -> bool:
    """A merged edge has the later time, so that only its first is lost."""
    for part in query.all_parts:
        joining = [
            *part.joins,
            *(own for edge in part.edges if edge.length for own in edge.conditions if not is_own(own, edge)),
        ]
        pairs = [(edge.source, edge.target) for edge in part.edges]
        if part.exact and (
            len(set(pairs)) < len(pairs) or any(own.counts for own in found_in(joining, Between))
        ):
            return True
        if any(held.name == "ts" and held.of.name not in part.roles for held in found_in(joining, Property)):
            return True
    return any(
        not own.distinct
        and (own.function in ("count", "sum", "avg") or (own.function == "min" and _reads_time(own)))
        for own in query.aggregates
    )


def _reads_time(aggregate: Aggregate) -> bool:
    return aggregate.argument is not None and any(
        held.name == "ts" for held in found_in([aggregate.argument], Property)
    )


def idle_nodes(graph: Graph) -> list[str] | None:
    """Two of the declared nodes, or None if any has an edge."""
    slots = range(len(graph.nodes.ids))
    if any(map(graph.nodes.degree, filter(graph.nodes.is_declared, slots))):
        return None
    return [reprlib.repr(graph.nodes.ids[slot]) for slot in islice(filter(graph.nodes.is_declared, slots), 2)]


def at_the_end(graph: Graph, plans: Iterable[Plan], stats: Stats, idle: list[str] | None) -> Iterator[str]:
    seen = graph.sightings
    if graph.window is not None and seen.edges and not seen.timed_edges:
        yield "a window is set, but no edge has had a time, so none will expire; a table may need --ts COLUMN"
    if stats.edges and idle and len(idle) > 1:
        yield f"none of the declared nodes, such as {idle[0]}, has an edge; do the edges use other ids?"
    if stats.late_edges:
        yield (
            f"{stats.late_edges:,} edges arrived already expired and were dropped; "
            "the updates are far out of time order, or a wrong time made the clock jump"
        )
    spellings = {
        names: _spellings(names) for names in (seen.labels, seen.types, seen.node_props, seen.edge_props)
    }
    for plan in plans:
        found = list(_idle_shares(plan))
        for query in plan.pattern.queries:
            found += _absent_names(query, seen, spellings)
            if graph.clock is None and graph.position and reads_clock(*expressions_of(query)):
                found.append("now() is null, since no update has had a time; a table may need --ts COLUMN")
        yield from (f"pattern {plan.name!r}: {warning}" for warning in found)


def _absent_names(
    query: Query, seen: Sightings, spellings: dict[Names, dict[str, set[str]]]
) -> Iterator[str]:
    expressions = expressions_of(query)
    tested, read = found_in(expressions, HasLabel), found_in(expressions, Property)
    labels = {label for part in query.all_parts for role in part.roles.values() for label in role.labels}
    edges = query.all_edges + [between.edge for between in found_in(expressions, Between)]
    types = {kind for edge in edges for kind in edge.types}
    of_nodes = [held for held in read if held.of.name in query.roles]
    of_edges = [held for held in read if held.of.name not in query.roles and held.name != "ts"]
    for what, wanted, names in [
        ("label", labels | {test.label for test in tested if test.of.name in query.roles}, seen.labels),
        ("edge type", types | {test.label for test in tested if test.of.name not in query.roles}, seen.types),
        ("node property", _properties(of_nodes, seen.node_props), seen.node_props),
        ("edge property", _properties(of_edges, seen.edge_props), seen.edge_props),
    ]:
        for name in sorted(filter(names.lacks, wanted)):
            yield f"the {what} {name!r} never appeared; {_elsewhere(what, name, seen) or _hint(name, names)}"
        for name in sorted(name for name in wanted if not names.lacks(name)):
            for other in sorted(spellings[names][_plain(name)] - wanted):
                yield f"the {what} {other!r} appeared too, and is not {name!r}"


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


def _properties(read: list[Property], names: Names) -> set[str]:
    """A nested one is looked for under the name that has appeared, if one has."""
    return {next((name for name, _ in prop.lookups if name in names.seen), prop.path) for prop in read}


def _elsewhere(what: str, name: str, seen: Sightings) -> str | None:
    if what == "node property" and name in seen.edge_props.seen:
        return "edges have it, as in -[e]->"
    return "nodes have it" if what == "edge property" and name in seen.node_props.seen else None


def _idle_shares(plan: Plan) -> Iterator[str]:
    """A role that asks for nothing but its one neighbour matches whenever that one does."""
    for query in plan.pattern.queries:
        for part in query.all_parts:
            for edge in part.edges:
                for far, asked in ((edge.target, edge.children), (edge.source, edge.parents)):
                    if asked.share and not part.roles[far].negations and _only_looks_back(part, edge, far):
                        yield (
                            f"the share of {far!r} excludes nothing, since only the neighbours that "
                            "fit the link "
                            "and are candidates count; for 'all', negate the others"
                        )


def _only_looks_back(part: Part, edge: PatternEdge, far: str) -> bool:
    at_far = [other for other in part.edges if far in (other.source, other.target)]
    return edge.source != edge.target and all(
        (other.source, other.target, other.length) == (edge.source, edge.target, None)
        and (other.parents if far == edge.target else other.children) == Quantifier()
        for other in at_far
    )


def _hint(name: str, names: Names) -> str:
    import difflib

    folded = {seen.casefold(): seen for seen in sorted(names.seen)}
    for close in difflib.get_close_matches(name.casefold(), folded, 1):
        return f"did you mean {folded[close]!r}?"
    return f"the input had {reprlib.repr(sorted(names.seen))}" if names.seen else "the input had none at all"
