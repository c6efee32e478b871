"""Explains a pair that simulation has left to the search."""

from typing import Any

from ..engine.exact.budget import OverBudget
from ..engine.exact.exact import Exact
from ..engine.exact.search import Vertex
from ..engine.exact.shape import Attempt
from ..engine.exact.tasks import Check, Joint
from ..engine.planning.query import QueryPlan
from ..engine.results.embedding import Embedding
from ..explanations import Reason, printable
from ..packed import NONE
from ..pattern.spelling import link_text
from . import wording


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
