"""An embedding lies within the pattern's diameter of each of its nodes, and so is a witness for locality.

It is smaller than most that a trial finds, so it breaks less often, and it takes no ball to find it.
"""

from typing import Final, final

from mypy_extensions import i64

from ...expressions.terms import Binding
from ...graph.nodes import Nodes
from ...packed import NONE
from ..exact.budget import Budget, OverBudget
from ..exact.choices import FOUND, Finder, Group, Vertex
from ..exact.search import Search
from ..simulation.fixpoint import Fixpoint
from ..work import Work
from .witnesses import Witness, Witnesses

_STEPS: Final = 200  # a trial is sure to end, so the search is only worth a glance


@final
class Shortcut(Finder):
    def __init__(self, fixpoint: Fixpoint, nodes: Nodes, work: Work) -> None:
        groups = [Group(role, [Vertex(role.index)], False) for role in fixpoint.roles]
        self._search: Final = Search(fixpoint, groups, Binding(len(groups)), Budget(work))
        self._applies: Final = all(
            end.demand == 1 and not end.share for role in fixpoint.roles for end in role.ends
        )
        self._fixpoint: Final = fixpoint
        self._nodes: Final = nodes
        self._found: list[int] = []  # by role, a pair

    def found(self) -> i64:
        self._found = [group.vertices[0].pair for group in self._search.groups]
        return FOUND

    def witness(self, pair: i64, witnesses: Witnesses) -> Witness | None:
        """At the pair's own node. It is for the caller to add."""
        if not (self._applies and self._embeds(pair)):
            return None
        pairs, found = self._fixpoint.pairs, self._found
        centre = pairs.node(pair)
        hops = [
            (int(pairs.node(found[role.index])), int(pairs.node(found[end.far_role])))
            for role in self._fixpoint.roles
            for end in role.ends
        ]
        bases = [witnesses.at(member, centre) for member in found]
        members = [member for member, base in zip(found, bases, strict=True) if base is None]
        return Witness(centre, members, hops, [base for base in bases if base is not None])

    def _embeds(self, pair: i64) -> bool:
        search = self._search
        search.holders.reserve(len(self._nodes.ids))
        search.budget.allow(_STEPS)
        try:
            return search.run(pair, NONE, None, self)
        except OverBudget:
            search.reset()
            return False
