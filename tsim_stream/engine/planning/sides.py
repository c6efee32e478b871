"""When a path need not be part of a fixpoint.

Both ends of a path need each other. But if what lies on the far side is a tree, and nothing in it asks for
more than one node on the way back, then a node that matches that side by itself matches in full as soon as
one walk comes to it. The near role can then ask for a walk to a match of a *copy* of that side, which
depends on nothing here. That spares the trying out of walks to goals that have not matched yet.
"""

from collections.abc import Hashable

from msgspec.structs import replace

from ...pattern.model import Part, PatternEdge, Quantifier


def stands_alone(part: Part, path: PatternEdge, far: str) -> bool:
    if part.rule == "simulation" or path.source == path.target:
        return False
    came_by = {far: _link(path)}
    queue = [far]
    for role in queue:
        links: dict[Hashable, list[PatternEdge]] = {}
        for edge in _edges_at(part, role):
            links.setdefault(_link(edge), []).append(edge)
        back = links.pop(came_by[role])
        if role != far and not _asks_for_one(part, role, back):
            return False
        for link, (edge, *_) in links.items():
            beyond = edge.target if edge.source == role else edge.source
            if beyond in came_by or beyond in (path.source, path.target):
                return False
            came_by[beyond] = link
            queue.append(beyond)
    return True


def piece(part: Part, path: PatternEdge, far: str) -> Part:
    """The roles that links join to `far`, with the other paths that start or end among them."""
    roles = [far]
    for role in roles:
        ends = [
            end for edge in _edges_at(part, role) if not edge.length for end in (edge.source, edge.target)
        ]
        roles += [end for end in dict.fromkeys(ends) if end not in roles]
    edges = [
        edge for edge in part.edges if edge is not path and (edge.source in roles or edge.target in roles)
    ]
    return replace(part, roles={role: part.roles[role] for role in roles}, edges=tuple(edges))


def _edges_at(part: Part, role: str) -> list[PatternEdge]:
    return [edge for edge in part.edges if role in (edge.source, edge.target)]


def _link(edge: PatternEdge) -> Hashable:
    if edge.length:
        return edge.name
    return frozenset([edge.source, edge.target]) if edge.undirected else (edge.source, edge.target)


def _asks_for_one(part: Part, role: str, link: list[PatternEdge]) -> bool:
    if any((edge.children if edge.source == role else edge.parents) != Quantifier() for edge in link):
        return False
    others = [edge for edge in _edges_at(part, role) if not edge.length and _link(edge) != _link(link[0])]
    rivals = [
        edge
        for edge in others
        if edge.undirected or link[0].undirected or (edge.source == role) == (link[0].source == role)
    ]
    return part.rule != "triple" or bool(link[0].length) or not rivals
