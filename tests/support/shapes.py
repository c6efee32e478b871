"""Random patterns, kept as plain data so that tests can read them without the product's parser."""

from dataclasses import dataclass

from hypothesis import strategies as st

from tsim_stream import AddEdge, AddNode

LABELS = "AB"
TYPES = "XY"
LOCAL_MODES = ["TRIPLE LOCAL", "STRONG"]
MODES = ["TRIPLE", "DUAL", "SIMULATION", *LOCAL_MODES]
HEAVY = {"w": 2}


@dataclass(frozen=True)
class ShapeRole:
    labels: tuple = ()
    heavy: bool = False
    """Has the condition that HEAVY meets."""
    part: int = 0


@dataclass(frozen=True)
class ShapeEdge:
    left: int
    right: int
    arrow: str = ">"
    """One of > and <, or - for both."""
    types: tuple = ()
    count: int = 1
    percent: int = 0
    heavy: bool = False

    @property
    def directions(self):
        """(source, target) for each way that it points."""
        forward, backward = (self.left, self.right), (self.right, self.left)
        return {">": [forward], "<": [backward], "-": [forward, backward]}[self.arrow]

    def text(self):
        types = ":" + "|".join(self.types) if self.types else ""
        quantifier = (
            f">= {self.percent}%" if self.percent else {0: "= 0", 1: ""}.get(self.count, f">= {self.count}")
        )
        shaft = f"-[{types} {quantifier} {'{w: 2}' * self.heavy}]-"
        return f"(r{self.left}){'<' * (self.arrow == '<')}{shaft}{'>' * (self.arrow == '>')}(r{self.right})"


@dataclass(frozen=True)
class Shape:
    roles: tuple
    edges: tuple
    mode: str = "TRIPLE"
    undirected: bool = False

    def text(self):
        roles = [
            f"(r{n}{''.join(':' + label for label in role.labels)} {'{w: 2}' * role.heavy})"
            for n, role in enumerate(self.roles)
        ]
        return f"MATCH {self.mode} " + ", ".join(roles + [edge.text() for edge in self.edges])

    def plant(self, nodes_of):
        """Updates that give each role its nodes and join them all. Overlapping nodes make near misses."""
        return [
            AddEdge(
                src,
                dst,
                next(iter(edge.types), None),
                HEAVY if edge.heavy else None,
                None,
                src_label,
                dst_label,
            )
            for edge in self.edges
            for source, target in edge.directions[:1]
            for src in nodes_of[source]
            for dst in nodes_of[target]
            for src_label in self.roles[source].labels or [None]
            for dst_label in self.roles[target].labels or [None]
        ] + [
            AddNode(node, props=HEAVY)
            for role, nodes in zip(self.roles, nodes_of, strict=True)
            if role.heavy
            for node in nodes
        ]

    def size_of(self, role):
        return max([1] + [edge.count for edge in self.edges if edge.right == role])


@st.composite
def shapes(
    draw, max_roles=4, modes=MODES, undirected=None, counts=(1, 1, 1, 1, 2, 3, 0), percents=(50, 67, 100)
):
    mode = draw(st.sampled_from(modes))
    undirected = draw(st.sampled_from([False, False, True])) if undirected is None else undirected
    arrows = draw(st.sampled_from(["-", "-", "-<>"])) if undirected else "><"
    seldom = st.sampled_from([False] * 5 + [True])

    def edge(left, right, counts):
        arrow, count = draw(st.sampled_from(arrows)), draw(st.sampled_from(counts))
        percent = draw(st.sampled_from(percents)) if percents and count == 1 and draw(seldom) else 0
        if mode == "SIMULATION" and arrow == "<" and (count != 1 or percent):
            arrow = ">"
        types = draw(st.sampled_from([(), (), (), ("X",), ("Y",), ("X", "Y")]))
        return ShapeEdge(left, right, arrow, types, count, percent, draw(seldom))

    parts, edges = [0], []
    for role in range(1, draw(st.integers(1, max_roles))):
        edges.append(edge(draw(st.integers(0, role - 1)), role, counts))
        parts.append(parts[edges[-1].left] if edges[-1].count else role)
    any_role = st.integers(0, len(parts) - 1)
    for left, right in draw(st.lists(st.tuples(any_role, any_role), max_size=2)):
        if parts[left] == parts[right]:
            edges.append(edge(left, right, [count for count in counts if count]))
    labels = st.sampled_from([("A",), ("A",), ("B",), ("B",), (), ("A", "B")])
    return Shape(
        tuple(ShapeRole(draw(labels), draw(seldom), part) for part in parts), tuple(edges), mode, undirected
    )


@st.composite
def plantings(draw, shape, nodes):
    """A negated part is planted half the time."""
    absent = {role.part for role in shape.roles if role.part and draw(st.booleans())}
    sizes = [0 if role.part in absent else shape.size_of(n) for n, role in enumerate(shape.roles)]
    nodes_of = [draw(st.lists(nodes, min_size=size, max_size=size, unique=True)) for size in sizes]
    return draw(st.permutations(shape.plant(nodes_of)))
