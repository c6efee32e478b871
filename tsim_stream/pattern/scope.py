"""The names in sight at one place in a pattern."""

from collections import ChainMap
from typing import Any, NamedTuple, TypeAlias

from .draft import Draft, DraftEdge, DraftRole
from .model import Expression
from .tokens import Place, name_of, refusal


class NamedPath(NamedTuple):
    roles: list[DraftRole]
    """Those that have a name."""
    variables: list[str]
    """All its roles and edges."""


Meaning: TypeAlias = DraftRole | DraftEdge | NamedPath | Expression


class Scope:
    """What is declared here goes into `draft`."""

    def __init__(self, draft: Draft, text: str, chosen: dict[Place, str]) -> None:
        """The roles at the `chosen` places get those names, which no other role may then have."""
        self.draft = draft
        self.register = draft.register
        self.names: ChainMap[str, Meaning] = ChainMap()
        self.optional: set[str] = set()  # the roles and edges that an OPTIONAL MATCH may not have found
        self._text = text
        self._chosen = chosen

    def inner(self) -> "Scope":
        """For another part, which sees these names and keeps its own to itself."""
        scope = Scope(Draft(self.register), self._text, self._chosen)
        scope.names, scope.optional = self.names.new_child(), self.optional
        return scope

    def meaning(self, name: Any) -> Meaning:
        if name_of(name) not in self.names:
            cause = f"no role or edge here is named {name_of(name)!r}"
            if name_of(name) in self.register.declared:
                raise refusal(
                    f"{cause}: it is known only in its subquery, or up to a WITH that lacks it", name
                )
            raise refusal(f"{cause}; text goes in quotes, and a property is written a.name", name)
        return self.names[name_of(name)]

    def define(self, name: Any, meaning: Meaning) -> None:
        if name_of(name) in self.names:
            raise refusal(f"the name {name_of(name)!r} is already in use", name)
        self.names[name_of(name)] = meaning

    def new_role(self, wanted: str | None, place: Place) -> DraftRole:
        wanted = self._chosen.get(place, None if wanted in self._chosen.values() else wanted)
        return self.draft.add_role(self.register.free_name(wanted, "_"), place)

    def edge_name(self, wanted: str | None) -> str:
        return self.register.free_name(
            None if wanted in self._chosen.values() else wanted, f"{wanted or ''}#"
        )

    def written(self, tree: Any) -> str:
        return " ".join(self._text[tree.meta.start_pos : tree.meta.end_pos].split())
