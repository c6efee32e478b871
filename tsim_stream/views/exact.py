"""Explains a pair that simulation has left to the search."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from ..engine.exact.budget import OverBudget
from ..engine.exact.choices import Vertex
from ..engine.exact.exact import Exact
from ..engine.exact.paths import PathChoice
from ..engine.exact.shape import Attempt
from ..engine.exact.steps import GAP, Steps
from ..engine.exact.tasks import Check, EdgeChoice, Joint
from ..engine.planning.query import QueryPlan
from ..engine.results.embedding import Embedding
from ..engine.simulation.roles import End, Role
from ..explanations import Reason, printable
from ..packed import IN, NONE, OUT
from ..pattern.model import PatternEdge
from ..pattern.spelling import link_text
from . import wording

_STEPS_TO_NAME_A_CAUSE = 100_000


def searched(exact: Exact, query: QueryPlan, pair: int) -> Reason:
    """Its kind is the verdict."""
    graph, attempt = query.wiring.graph, Attempt(exact.shape)
    found = exact.witnesses.get(pair)
    try:
        if found is None:
            exact.prepare()
            exact.shape.search.budget.begin_search()
            exact.shape.search.run(pair, NONE, None, attempt)
            found = attempt.embedding
    except OverBudget:
        exact.shape.reset()
        if not exact.follows(exact.fixpoint.pairs.role(pair)):
            return Reason(
                "undecided", "it passes simulation, and the search for an embedding ran out of budget"
            )
    if found is None:
        attempt = _unpruned(exact, pair) or attempt
        return Reason(
            "no_embedding",
            printable(f"passes simulation, but lies in no embedding: {_obstacle(attempt, query)}"),
        )
    embedding = Embedding(exact.shape, found, graph)
    edges = embedding.edges()
    roles = "; ".join(f"{role} = {_nodes(nodes)}" for role, nodes in embedding.roles().items())
    text = f"lies in the embedding {roles}" + f"; by {', '.join(map(wording.edge, edges))}" * bool(edges)
    nodes = tuple(dict.fromkeys(edge[end] for edge in edges for end in ("src", "dst")))
    return Reason(
        "embedded", printable(text), nodes=nodes, embedding=embedding.named(query.query.named), edges=edges
    )


def _unpruned(exact: Exact, pair: int) -> Attempt | None:
    """Ranges pass over the edges that fail a condition, and so cannot name it."""
    attempt, search = Attempt(exact.shape), exact.shape.search
    search.budget.allow(_STEPS_TO_NAME_A_CAUSE)
    search.prunes = False
    with suppress(OverBudget):
        search.run(pair, NONE, None, attempt)
    exact.shape.reset()
    return attempt if attempt.obstacle else None


def untied_links(exact: Exact, role: Role, node: int) -> list[tuple[End, list[int]]]:
    """The role's links that have no ties, each with the neighbours that fit it."""
    tied = {edge.name for end in role.ends for edge in end.edges}
    return [
        (end, list(set.intersection(*(_beyond(exact, edge, role, node) for edge in end.edges))))
        for end in exact.shape.roles[role.index].ends
        if end.edges[0].name not in tied
    ]


def untied_paths(exact: Exact, role: Role) -> list[Callable[[int], int]]:
    """For each end of a path at the role, what counts a node's edges that could begin it."""
    paths = {joint.written.name: joint for joint in exact.shape.choosing if isinstance(joint, PathChoice)}
    return [
        partial(_count, path.steps, side)
        for path in paths.values()
        for side, end in ((OUT, path.written.source), (IN, path.written.target))
        if end == role.name
    ]


def _beyond(exact: Exact, edge: PatternEdge, role: Role, node: int) -> set[int]:
    choice = next(joint for joint in exact.shape.choosing if joint.written.name == edge.name)
    assert isinstance(choice, EdgeChoice)
    steps = choice.cursor.indexes[0].steps
    steps.cover(node + 1)
    steps.seek_all(node, OUT if choice.written.source == role.name else IN)
    return set(map(steps.beyond, range(steps.start, steps.stop))) - {GAP}


def _count(steps: Steps, side: int, node: int) -> int:
    steps.cover(node + 1)
    return steps.count(node, side)


def _nodes(nodes: Any) -> str:
    return wording.names(nodes if isinstance(nodes, list) else [nodes])


def _obstacle(attempt: Attempt, query: QueryPlan) -> str:
    """What stopped the attempt that came furthest."""
    ids, task, shape = query.wiring.graph.nodes.ids, attempt.obstacle, attempt.shape
    bound = [
        f"{group.role.name} = {wording.names([ids[node] for node in nodes])}"
        for group in shape.search.groups
        if (
            nodes := [
                attempt.nodes[vertex.index] for vertex in group.vertices if vertex.index in attempt.nodes
            ]
        )
    ]
    start = f"the nearest has {'; '.join(bound)}, but " if bound else ""
    if isinstance(task, Check):
        return f"{start}fails the condition {task.text}"
    if isinstance(task, Joint):
        what = "no path with nodes of its own" if task.written.length else "no edge of its own"
        return f"{start}has {what} for {link_text(task.written.source, [task.written])}"
    if not isinstance(task, Vertex):
        return "it lacks a loop"
    name = next(group.role.name for group in shape.search.groups if task in group.vertices)
    links = [
        link_text(joint.written.source, [joint.written])
        for joint in shape.joints
        if task in (joint.source, joint.target)
        and all(end is task or end.index in attempt.nodes for end in (joint.source, joint.target))
    ]
    return f"{start}no other node is left for {name} that fits {' and '.join(dict.fromkeys(links))}"
