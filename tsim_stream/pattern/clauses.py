"""Reads one query, clause by clause: MATCH, OPTIONAL MATCH, WITH and RETURN."""

from collections import ChainMap
from typing import Any

from msgspec.structs import replace

from .bodies import and_terms
from .draft import Draft, DraftEdge, DraftRole, Register
from .expressions import found_in, variables
from .grouping import Grouping, names_in
from .model import Between, Call, Expression, Matched, Part, Query, Variable
from .parting import Drop, part_ways
from .scope import Meaning, NamedPath, Scope
from .terms import body_in, read_condition
from .tokens import Place, name_of, place_of, refusal

_NOT_OPTIONAL = (
    "OPTIONAL MATCH never changes the main result, so {0} cannot be used here; "
    "to ask that it is there, or is not, write EXISTS {{...}} or NOT EXISTS {{...}}"
)


def read_query(tree: Any, text: str) -> Query:
    """A name can be used again, but a reported role must be the one to have it. So there may be two
    readings."""
    reader = _Reader(tree, text, {})
    query = reader.read()
    chosen = reader.names_in_sight()
    return _Reader(tree, text, chosen).read() if chosen else query


class _Reader:
    def __init__(self, tree: Any, text: str, chosen: dict[Place, str]) -> None:
        *self._clauses, self._returns = tree.children
        register = Register(_mode(self._clauses), {name_of(name) for name in tree.find_data("name")})
        self._scope = Scope(Draft(register), text, chosen)
        self._optionals: list[Draft] = []
        self._drops: list[Drop] = []
        self._grouping = Grouping(self._scope, self._optionals)

    def read(self) -> Query:
        for clause in self._clauses:
            getattr(self, f"_{clause.data}")(clause)
        items = self._grouping.items(self._returns) if self._returns else []
        register, shared = self._scope.register, {name for own in self._optionals for name in own.borrowed()}
        for drop in self._drops:
            part_ways(self._scope.draft, drop, shared)
        parts = [self._scope.draft.part(register.local), *map(self._optional_part, self._optionals)]
        return register.query(parts, self._reported(items, {name for part in parts for name in part.roles}))

    def names_in_sight(self) -> dict[Place, str]:
        """By where their roles were declared. Empty if every role has the name that it goes by."""
        roles = {
            role: name
            for name, role in reversed(list(self._scope.names.items()))
            if isinstance(role, DraftRole)
        }
        is_right = all(role.name == name for role, name in roles.items())
        return {} if is_right else {role.place: name for role, name in roles.items()}

    def _match(self, clause: Any) -> None:
        body = body_in(self._scope)
        body.read(clause.children[1])
        self._check_not_optional([role.name for role in body.mentioned], clause)

    def _optional(self, clause: Any) -> None:
        scope = self._scope.inner()
        body_in(scope).read(clause.children[1])
        draft, shared = scope.draft, scope.draft.borrowed()
        own = {*draft.roles, *(edge.name for edge in draft.edges)}
        named = {name for condition, _ in draft.conditions for name in variables(condition)}
        if len(shared) != 1 or named - own - set(shared):
            cause = "an OPTIONAL MATCH has an edge at one role of the pattern, and names no other"
            raise refusal(f"{cause}; give each role an OPTIONAL MATCH of its own", clause)
        self._scope.names.update(scope.names.maps[0])
        self._scope.optional |= own
        self._optionals.append(draft)

    def _with(self, clause: Any) -> None:
        items = self._grouping.items(clause)
        for name, _, tree in items:
            if tree.data == "item" and tree.children[1] is None and tree.children[0].data != "variable":
                raise refusal(f"in WITH a value needs a name: {name} AS x", tree)
        kept: dict[str, Meaning] = {name: meaning for name, meaning, _ in items}
        self._scope.names = ChainMap(kept, {} if self._grouping.has_grouped else dict(self._scope.names))
        where = clause.children[2]
        for tree in and_terms(where.children[0]) if where else ():
            self._scope.draft.add_condition(read_condition(tree, self._scope), place_of(tree))
        self._check_not_optional([], where)
        self._scope.names, draft = ChainMap(kept), self._scope.draft
        self._drops.append(
            Drop(draft.roles.keys() - names_in(list(kept.values())), list(draft.edges), clause)
        )

    def _check_not_optional(self, roles: list[str], tree: Any) -> None:
        named = [name for condition, _ in self._scope.draft.conditions for name in variables(condition)]
        for name in roles + named:
            if name in self._scope.optional:
                raise refusal(_NOT_OPTIONAL.format(name), tree)

    def _optional_part(self, draft: Draft) -> Part:
        (shared,) = draft.borrowed()
        part = draft.part(draft.register.local)
        role = part.roles[shared]
        roles = part.roles | {shared: replace(role, conditions=(Matched(Variable(shared)), *role.conditions))}
        return replace(part, roles=roles)

    def _reported(
        self, items: list[tuple[str, Meaning, Any]], roles: set[str]
    ) -> dict[str, dict[str, Expression]]:
        """Without items, every named role that is not negated."""
        returns: dict[str, dict[str, Expression]] = {}
        constants: dict[str, Expression] = {}
        for name, meaning, tree in items or [
            (*named, self._clauses[0]) for named in self._scope.names.items()
        ]:
            is_listed = tree.data == "item"
            if isinstance(meaning, DraftRole) and is_listed and tree.children[1] is not None:
                meaning = Call("id", (Variable(meaning.name),))
            about = _about(meaning)
            if not is_listed:
                about = [role for role in about if role in roles]
                if not about or isinstance(meaning, NamedPath):
                    continue
            self._check_returned(name, about, meaning, roles, tree)
            values = [returns.setdefault(role, {}) for role in about] or [constants]
            if not isinstance(meaning, (DraftRole, DraftEdge, NamedPath)):
                values[0][name] = meaning
        if not returns:
            raise refusal("there is no named role to report; write (a:Label)", self._clauses[0].children[1])
        return {role: values | constants for role, values in returns.items()}

    def _check_returned(
        self, name: str, about: list[str], meaning: Meaning, roles: set[str], tree: Any
    ) -> None:
        for variable in about:
            if isinstance(self._scope.register.declared[variable], DraftEdge):
                raise refusal(
                    f"an event is about a role, but {variable!r} is an edge, of which it may have many; "
                    f"return an aggregate such as max({variable}.x), or ask for --edges or --witness",
                    tree,
                )
            if variable not in roles:
                raise refusal(f"cannot return {variable!r}: it lies behind a negation", tree)
        if not isinstance(meaning, (DraftRole, DraftEdge, NamedPath)) and found_in([meaning], Between):
            raise refusal("an item is about one role, and cannot ask for an edge between two", tree)
        if len(about) > 1 and not isinstance(meaning, NamedPath):
            cause = f"an item is about one role, but {name} has {about[0]} and {about[1]}; return them apart"
            raise refusal(cause, tree)


def _about(meaning: Meaning) -> list[str]:
    if isinstance(meaning, NamedPath):
        return [role.name for role in meaning.roles]
    return [meaning.name] if isinstance(meaning, (DraftRole, DraftEdge)) else variables(meaning)


def _mode(clauses: list[Any]) -> str | None:
    stated = [clause.children[0] for clause in clauses if clause.data != "with" and clause.children[0]]
    modes = [" ".join(word.type for word in mode.children) for mode in stated]
    for mode, tree in zip(modes, stated, strict=True):
        if mode != modes[0]:
            raise refusal(f"a query has one mode, and this one's is {modes[0]}; UNION can join two", tree)
    return modes[0] if modes else None
