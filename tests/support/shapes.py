"""Random patterns, kept as plain data so that tests can read them without the product's parser."""

from dataclasses import dataclass

from hypothesis import strategies as st

from tsim_stream import AddEdge

LABELS = "AB"
TYPES = "XY"


@dataclass(frozen=True)
class ShapeEdge:
    left: int
    right: int
    forward: bool
    types: tuple = ()
    count: int = 1

    @property
    def ends(self):
        return (self.left, self.right) if self.forward else (self.right, self.left)

    def text(self):
        types = ":" + "|".join(self.types) if self.types else ""
        inner = f"[{types}{f' >= {self.count}' if self.count > 1 else ''}]"
        return (
            f"(r{self.left})-{inner}->(r{self.right})"
            if self.forward
            else f"(r{self.left})<-{inner}-(r{self.right})"
        )


@dataclass(frozen=True)
class Shape:
    labels: tuple
    edges: tuple

    def text(self):
        roles = [f"(r{role}{''.join(':' + label for label in own)})" for role, own in enumerate(self.labels)]
        return "MATCH " + ", ".join(roles + [edge.text() for edge in self.edges])

    def plant(self, nodes_of):
        """Updates that give each role its nodes and join them all. Overlapping nodes make near misses."""
        return [
            AddEdge(src, dst, next(iter(edge.types), None), src_label=src_label, dst_label=dst_label)
            for edge in self.edges
            for source, target in [edge.ends]
            for src in nodes_of[source]
            for dst in nodes_of[target]
            for src_label in self.labels[source] or [None]
            for dst_label in self.labels[target] or [None]
        ]

    def size_of(self, role):
        return max([edge.count for edge in self.edges if edge.right == role], default=1)


@st.composite
def shapes(draw, max_roles=4):
    roles = draw(st.integers(1, max_roles))
    labels = st.sampled_from([("A",), ("A",), ("B",), ("B",), (), ("A", "B")])
    any_role = st.integers(0, roles - 1)
    ends = [(draw(st.integers(0, role - 1)), role) for role in range(1, roles)]
    ends += draw(st.lists(st.tuples(any_role, any_role), max_size=2))
    types = st.sampled_from([(), (), (), ("X",), ("Y",), ("X", "Y")])
    counts = st.sampled_from([1, 1, 1, 2, 3])
    edges = [ShapeEdge(*pair, draw(st.booleans()), draw(types), draw(counts)) for pair in ends]
    return Shape(tuple(draw(labels) for _ in range(roles)), tuple(edges))


@st.composite
def plantings(draw, shape, nodes):
    nodes_of = [
        draw(st.lists(nodes, min_size=shape.size_of(role), max_size=shape.size_of(role), unique=True))
        for role in range(len(shape.labels))
    ]
    return draw(st.permutations(shape.plant(nodes_of)))
