"""A checked pattern, as both the engine and the reference receive it."""

from fractions import Fraction
from typing import Any, Literal, TypeAlias

from msgspec import Struct


class Value(Struct, frozen=True):
    value: Any
    """None, a bool, a number, text, or a list of these."""


class Variable(Struct, frozen=True):
    """A role's node, or a pattern edge's data edge. As a value it is good only for telling them apart."""

    name: str
    step: str = ""
    """For another edge of a path than the one at hand: prev, head or last."""


class Property(Struct, frozen=True):
    of: Variable
    name: str
    inner: tuple[str, ...] = ()
    """For a.x.y, the names after the first. It reads a property named x.y, or else y in the map x."""

    @property
    def path(self) -> str:
        return ".".join((self.name, *self.inner))

    @property
    def lookups(self) -> list[tuple[str, tuple[str, ...]]]:
        """Each property that may hold it, with the way on from there. The longest name counts."""
        path = (self.name, *self.inner)
        return [(".".join(path[:size]), path[size:]) for size in range(len(path), 0, -1)]


class HasLabel(Struct, frozen=True):
    """An edge's one label is its type."""

    of: Variable
    label: str


class Matched(Struct, frozen=True):
    """For the role that an OPTIONAL MATCH shares: the node matches it where it was first named."""

    of: Variable


class Comparison(Struct, frozen=True):
    operator: str
    """As Cypher writes it, in capitals. IS NULL ignores `right`."""
    left: "Expression"
    right: "Expression"


class Logic(Struct, frozen=True):
    operator: Literal["AND", "OR", "NOT"]
    parts: tuple["Expression", ...]


class Call(Struct, frozen=True):
    function: str
    """One of + - * / %, "list", or a name in `functions.FUNCTIONS`."""
    arguments: tuple["Expression", ...] = ()


class Aggregate(Struct, frozen=True, eq=False):
    """A value of the subquery's near node, taken over the edges that fit its link and lead to a match."""

    function: str
    """One of exists, count, sum, avg, min and max."""
    subquery: "Subquery"
    text: str
    argument: "Expression | None" = None
    distinct: bool = False

    @property
    def is_of_neighbours(self) -> bool:
        """It does not matter how many edges lead to each."""
        return self.function == "exists" or (self.distinct and self.argument == Variable(self.subquery.far))


class Between(Struct, frozen=True, eq=False):
    """Under EXACT: whether a data edge that fits joins the nodes of two roles, or how many do."""

    edge: "PatternEdge"
    counts: bool
    text: str
    free: str = ""
    """The end that is no role of the embedding, if one is not. Any node will do for it."""


Expression: TypeAlias = (
    Value | Variable | Property | HasLabel | Matched | Comparison | Logic | Call | Aggregate | Between
)


class Quantifier(Struct, frozen=True):
    count: int = 1
    """The demand, or 0 for a negation."""
    share: Fraction = Fraction(0)


class Length(Struct, frozen=True):
    """Of a path, in edges."""

    least: int
    most: int | None


class PatternRole(Struct, frozen=True):
    labels: frozenset[str]
    conditions: tuple[Expression, ...]
    negations: tuple[Aggregate, ...] = ()
    """What must not exist. Unlike a condition, it leaves a node a candidate, which a share counts."""


class PatternEdge(Struct, frozen=True):
    name: str
    source: str
    target: str
    types: frozenset[str]
    """Any of these will do. Empty means any edge."""
    conditions: tuple[Expression, ...]
    """About the edge and its two ends. In a path, about each of its edges; under EXACT, and about
    anything."""
    children: Quantifier
    """Counts the targets of each source."""
    parents: Quantifier
    """Counts the sources of each target."""
    undirected: bool = False
    """Written (a)--(b)."""
    length: Length | None = None
    """If it is a path."""
    clause: int = 0
    """In an embedding, the edges of one clause all differ."""


Rule: TypeAlias = Literal["triple", "dual", "simulation"]


class Part(Struct, frozen=True):
    """Connected roles that are matched together, as a pattern of their own."""

    rule: Rule
    local: bool
    roles: dict[str, PatternRole]
    edges: tuple[PatternEdge, ...]
    exact: bool = False
    joins: tuple[Expression, ...] = ()
    """Under EXACT: the conditions that are not about one role, or one edge and its ends."""
    shared: frozenset[str] = frozenset()
    """The roles that need no node of their own in an embedding."""

    @property
    def copies(self) -> dict[str, int]:
        """How many nodes each role has in an embedding."""
        copies = dict.fromkeys(self.roles, 1)
        for edge in self.edges:
            copies[edge.target] = max(copies[edge.target], edge.children.count)
            copies[edge.source] = max(copies[edge.source], edge.parents.count)
        return copies


class Subquery(Struct, frozen=True, eq=False):
    """A link from the role `near` to the role `far`, and the part that lies behind it."""

    near: str
    far: str
    link: tuple[PatternEdge, ...]
    behind: Part


class Query(Struct, frozen=True):
    """One side of a UNION. No two of its roles and edges have the same name."""

    parts: tuple[Part, ...]
    """The main one, and then each OPTIONAL MATCH, whose first role is the one that it shares."""
    roles: dict[str, PatternRole]
    """All of them, those of subqueries too, each as it is in the part that first names it."""
    aggregates: tuple[Aggregate, ...]
    """All of them, each after those that its subquery reads."""
    returns: dict[str, dict[str, Expression]]
    """The reported roles, each with its values by name."""
    named: frozenset[str]
    """The roles and edges whose names were not made up."""
    states_its_mode: bool

    @property
    def subqueries(self) -> list[Subquery]:
        return list(dict.fromkeys(aggregate.subquery for aggregate in self.aggregates))

    @property
    def all_parts(self) -> list[Part]:
        return [*self.parts, *(subquery.behind for subquery in self.subqueries)]

    @property
    def all_edges(self) -> list[PatternEdge]:
        links = [part.edges for part in self.all_parts] + [subquery.link for subquery in self.subqueries]
        return [edge for edges in links for edge in edges]


class Pattern(Struct, frozen=True):
    queries: tuple[Query, ...]
    text: str
    """Reads as a pattern with the same matches. It has the parameters' values in their places."""

    @property
    def searches(self) -> bool:
        return any(query.parts[0].exact for query in self.queries)

    @property
    def returns(self) -> list[str]:
        return list(dict.fromkeys(role for query in self.queries for role in query.returns))
