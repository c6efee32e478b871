"""A random pattern with a graph that is made to come close to it."""

import random
from dataclasses import dataclass, replace

from hypothesis import strategies as st

from tsim_stream import AddEdge, AddNode, Matcher

from .definition import Definition
from .shapes import HEAVY, LABELS, MODES, TYPES, Shape, ShapeEdge, ShapeRole, plantings


@dataclass
class Scene:
    shape: Shape
    updates: list
    """Adds only."""

    def definition(self):
        return Definition(self.shape, self.updates)

    def matcher(self, mode=None, **options):
        shape = replace(self.shape, mode=mode or self.shape.mode)
        matcher = Matcher({"p": shape.text()}, undirected=shape.undirected, **options)
        matcher.apply_each(self.updates)
        return matcher


def as_pairs(matches):
    return {(int(role[1:]), node) for role in matches for node in matches[role]}


@st.composite
def scenes(draw, shapes, nodes):
    shape = draw(shapes)
    props = st.sampled_from([None, HEAVY])
    declared = draw(st.lists(st.builds(AddNode, nodes, st.sets(st.sampled_from(LABELS)), props), max_size=4))
    planted = draw(plantings(shape, nodes))[draw(st.sampled_from([0, 0, 1])) :]
    noise = draw(
        st.lists(st.builds(AddEdge, nodes, nodes, st.sampled_from([None, *TYPES]), props), max_size=6)
    )
    return Scene(shape, declared + planted + noise)


CYCLIC = [  # (labels, edges): diameters 0 to 3
    ("A", [(0, 0)]),
    ("AB", [(0, 1), (1, 0)]),
    ("ABC", [(0, 1), (1, 2), (2, 0)]),
    ("AAA", [(0, 1), (1, 2), (2, 0)]),
    ("ABC", [(0, 1), (1, 2), (0, 2)]),
    ("ABAB", [(0, 1), (1, 2), (2, 3), (3, 0)]),
    ("ABCD", [(0, 1), (1, 2), (2, 3), (3, 0)]),
    ("ABCB", [(0, 1), (1, 2), (2, 0), (0, 3), (3, 2)]),
    ("ABC", [(0, 1), (1, 0), (1, 2)]),
    ("ABCD", [(0, 1), (1, 0), (1, 2), (2, 3)]),
]


@st.composite
def rings(draw, modes=MODES, quantified=True):
    """Copies of a cyclic pattern, joined into longer rings, with detours that shorten distances.
    Small dense graphs would not do: there every ball is the whole graph."""
    labels, ends = draw(st.sampled_from(CYCLIC))
    undirected = draw(st.sampled_from([False, False, False, True]))
    roles = [ShapeRole((label,)) for label in labels]
    edges = [ShapeEdge(*pair, "-" if undirected else ">") for pair in ends]
    extra = draw(st.sampled_from([None, None, None, "share", "count", "negation"] if quantified else [None]))
    if extra == "negation":
        edges.append(ShapeEdge(0, len(roles), types=("X",), count=0))
        roles.append(ShapeRole(part=1))
    elif extra:
        edges[0] = replace(edges[0], **({"percent": 60} if extra == "share" else {"count": 2}))
    rng = random.Random(draw(st.integers()))
    copies = rng.randint(2, 6)
    nodes = [f"{copy}.{role}" for copy in range(copies) for role in range(len(labels))]
    links = []
    for left, right in ends + ends[:1] * (extra == "count") + rng.sample(ends, rng.randint(0, 1)):
        links += [
            (f"{n}.{left}", f"{other}.{right}") for n, other in enumerate(rng.sample(range(copies), copies))
        ]
    hub = rng.choice([*nodes, "outside"])
    links += [(hub, node) for node in rng.sample(nodes, rng.randint(0, len(nodes)))]
    links += [
        (rng.choice([*nodes, "outside", "beyond"]), rng.choice(nodes)) for _ in range(rng.randint(0, 4))
    ]
    rng.shuffle(links)
    updates = [AddNode(node, [labels[int(node[-1])]]) for node in nodes]
    updates += [AddEdge(*link, "X" if rng.random() < 0.08 else None) for link in links]
    return Scene(Shape(tuple(roles), tuple(edges), draw(st.sampled_from(modes)), undirected), updates)
