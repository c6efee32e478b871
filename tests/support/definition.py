"""The definition of a match, read literally: try every set of pairs, and every way to share out."""

from itertools import combinations, product


def brute_force(shape, labels, edges):
    """`labels` maps each node to its labels; `edges` is a set of (src, dst, type)."""
    candidates = [
        (role, node)
        for role, wanted in enumerate(shape.labels)
        for node in labels
        if set(wanted) <= labels[node]
    ]
    for size in range(len(candidates), -1, -1):
        for chosen in map(set, combinations(candidates, size)):
            if all(_meets_rule(shape, edges, chosen, role, node) for role, node in chosen):
                complete = {role for role, _ in chosen} == set(range(len(shape.labels)))
                return chosen if complete else set()
    raise AssertionError("the empty set always qualifies")


def _meets_rule(shape, edges, chosen, role, node):
    for outgoing in (True, False):
        options = []
        for far in range(len(shape.labels)):
            link = [edge for edge in shape.edges if edge.ends == ((role, far) if outgoing else (far, role))]
            if link:
                demand = max(edge.count if edge.forward == outgoing else 1 for edge in link)
                serving = [
                    other
                    for other_role, other in chosen
                    if other_role == far
                    and _fits(link, edges, *((node, other) if outgoing else (other, node)))
                ]
                options.append(list(combinations(serving, demand)))
        if not any(_all_different(choice) for choice in product(*options)):
            return False
    return True


def _fits(link, edges, src, dst):
    return all(
        any(
            (tail, head) == (src, dst) and (not edge.types or kind in edge.types)
            for tail, head, kind in edges
        )
        for edge in link
    )


def _all_different(choice):
    used = [node for nodes in choice for node in nodes]
    return len(used) == len(set(used))
