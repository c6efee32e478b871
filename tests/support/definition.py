"""The definition of a match, read literally, with no code of the product's: try every way to share
out, and, on tiny graphs, every set of pairs."""

from itertools import combinations, permutations, product

from tsim_stream import AddNode

from .shapes import HEAVY


class Definition:
    def __init__(self, shape, adds):
        self.shape = shape
        self.labels, self.heavy, self.edges = {}, set(), {}
        for add in adds:
            if isinstance(add, AddNode):
                self.labels[add.id] = (
                    self.labels.get(add.id, set()) if add.labels is None else set(add.labels)
                )
                self.heavy |= {add.id} if add.props == HEAVY else set()
                continue
            self.labels.setdefault(add.src, set()).add(add.src_label)
            self.labels.setdefault(add.dst, set()).add(add.dst_label)
            for ends in [(add.src, add.dst), (add.dst, add.src)][: 1 + shape.undirected]:
                self.edges.setdefault(ends, []).append(add)
        self.negated = set()
        for part in sorted({role.part for role in shape.roles} - {0}, reverse=True):
            self.negated |= self.match(part)

    def result(self, exhaustive=False):
        if self.shape.mode not in ("STRONG", "TRIPLE LOCAL"):
            return self.match(0, exhaustive=exhaustive)
        return set().union(*self.local_subgraphs(exhaustive).values())

    def local_subgraphs(self, exhaustive=False):
        roles = [n for n, role in enumerate(self.shape.roles) if role.part == 0]
        links = [
            (edge.left, edge.right) for edge in self.shape.edges if {edge.left, edge.right} <= set(roles)
        ]
        diameter = next(d for d in range(9) if all(_reach(role, links, d) == set(roles) for role in roles))
        found = {}
        for centre in self.labels:
            pairs = self.match(0, _reach(centre, self.edges, diameter), exhaustive=exhaustive)
            match_graph = [
                (node, other)
                for role, node in pairs
                for far, other in pairs
                if self.link(role, far, True) and other in self.fitting(role, node, far, True)
            ]
            component = _reach(centre, match_graph, len(self.labels))
            if any(node == centre for _, node in pairs):
                found[centre] = frozenset(pair for pair in pairs if pair[1] in component)
        return found

    def match(self, part, within=None, exhaustive=False):
        chosen = self.fixpoint(part, within, exhaustive=exhaustive)
        roles = {n for n, role in enumerate(self.shape.roles) if role.part == part}
        return chosen if {role for role, _ in chosen} == roles else set()

    def fixpoint(self, part, within=None, supposed=(), exhaustive=False):
        pairs = [
            (n, node)
            for n, role in enumerate(self.shape.roles)
            for node in self.labels
            if role.part == part and self.is_candidate(n, node) and (within is None or node in within)
        ]
        if exhaustive:
            subsets = (set(some) for size in range(len(pairs), -1, -1) for some in combinations(pairs, size))
            return next(some for some in subsets if all(self.meets_rule(some, *pair) for pair in some))
        chosen = set(pairs)
        while failing := {
            pair for pair in chosen if pair not in supposed and not self.meets_rule(chosen, *pair)
        }:
            chosen -= failing
        return chosen

    def is_candidate(self, role, node):
        wanted = self.shape.roles[role]
        return set(wanted.labels) <= self.labels[node] and (node in self.heavy or not wanted.heavy)

    def link(self, role, far, outgoing):
        direction = (role, far) if outgoing else (far, role)
        return [edge for edge in self.shape.edges if direction in edge.directions]

    def fitting(self, role, node, far, outgoing):
        def fits(wanted, other):
            return any(
                (not wanted.types or edge.type in wanted.types) and (edge.props == HEAVY or not wanted.heavy)
                for edge in self.edges.get((node, other) if outgoing else (other, node), [])
            )

        link = self.link(role, far, outgoing)
        return [
            other
            for other in self.labels
            if all(fits(edge, other) for edge in link) and self.is_candidate(far, other)
        ]

    def asked(self, role, far, outgoing):
        """The demand and the percentage. A quantifier counts the role on its right."""
        own = [
            edge
            for edge in self.link(role, far, outgoing)
            if edge.left == role and edge.arrow in (">-" if outgoing else "<-")
        ]
        return max([edge.count for edge in own], default=1), max([edge.percent for edge in own], default=0)

    def meets_rule(self, chosen, role, node):
        for outgoing in (True, False):
            options = []
            for far, other in enumerate(self.shape.roles):
                if not self.link(role, far, outgoing) or other.part < self.shape.roles[role].part:
                    continue
                demand, percent = self.asked(role, far, outgoing)
                fitting = self.fitting(role, node, far, outgoing)
                if demand == 0:
                    if any((far, neighbour) in self.negated for neighbour in fitting):
                        return False
                elif outgoing or self.shape.mode != "SIMULATION":
                    serving = [neighbour for neighbour in fitting if (far, neighbour) in chosen]
                    if 100 * len(serving) < percent * len(fitting):
                        return False
                    options.append(list(combinations(serving, demand)))
            if not any(
                "TRIPLE" not in self.shape.mode or _all_different(choice) for choice in product(*options)
            ):
                return False
        return True

    def embeddings(self):
        """Of a pattern without quantifiers: a node for each role, in order."""
        return [
            nodes
            for nodes in permutations(self.labels, len(self.shape.roles))
            if all(self.is_candidate(role, node) for role, node in enumerate(nodes))
            and all(
                nodes[target] in self.fitting(source, nodes[source], target, True)
                for edge in self.shape.edges
                for source, target in edge.directions
            )
        ]


def _reach(start, edges, hops):
    reached = {start}
    for _ in range(hops):
        reached |= {end for edge in edges if set(edge) & reached for end in edge}
    return reached


def _all_different(choice):
    used = [node for nodes in choice for node in nodes]
    return len(used) == len(set(used))
