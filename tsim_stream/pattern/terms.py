"""Reads expressions from the parser's trees."""

from collections.abc import Callable
from functools import reduce
from itertools import islice, pairwise
from typing import Any

from ..errors import PatternError, TsimError
from ..times import seconds_in
from .aggregates import aggregate_calls, aggregate_of, between, edge_count, existence, one_edge
from .bodies import Body, label_test
from .draft import DraftEdge, DraftRole
from .expressions import NOW, clock_sign, operands, reads_clock, terms, variables
from .functions import AGGREGATES, OF_VARIABLES, STEPS, call_of, duration_of, regular_expression
from .limits import MAX_DEPTH, MAX_DIGITS, MAX_TERMS
from .model import (
    Aggregate,
    Between,
    Call,
    Comparison,
    Expression,
    HasLabel,
    Logic,
    Property,
    Value,
    Variable,
)
from .scope import NamedPath, Scope
from .sequences import edge_before
from .tokens import name_of, number_of, place_of, refusal, text_in, unbracketed

_WORD_OPERATORS = {"IN": "IN", "STARTS": "STARTS WITH", "ENDS": "ENDS WITH", "CONTAINS": "CONTAINS"}


def read_value(tree: Any, scope: Scope, path: DraftEdge | None = None) -> Expression:
    """For a map's entry, which is part of a condition."""
    return _timed(Terms(scope, path).read(tree), tree)


def read_condition(tree: Any, scope: Scope, path: DraftEdge | None = None) -> Expression:
    return _timed(_as_condition(Terms(scope, path).read(tree)), tree)


def body_in(scope: Scope) -> Body:
    return Body(scope, read_value, read_condition)


class Terms:
    """Has a method for each kind of tree."""

    def __init__(self, scope: Scope, path: DraftEdge | None = None) -> None:
        self._scope = scope
        self._brackets = path  # the path that these terms are in
        self.aggregates: dict[int, Aggregate] = {}
        """What the calls of aggregates stand for, by the id of their trees."""

    def read(self, tree: Any) -> Expression:
        expression = self._value(tree)
        level = [expression]
        if next(islice(terms(level), MAX_TERMS, None), None) is None:
            for _ in range(MAX_DEPTH):
                level = [inner for outer in level for inner in operands(outer)]
        if level:
            raise refusal(f"an expression may have {MAX_TERMS:,} terms, nested {MAX_DEPTH} deep", tree)
        return expression

    def argument(self, call: Any) -> Expression | None:
        """Of an aggregate. None stands for the star."""
        name, distinct, *given = call.children
        is_count = name_of(name).lower() == "count"
        if is_count and given == ["*"] and not distinct:
            return None
        if len(given) != 1 or given[0] == "*":
            raise refusal(f"{name_of(name)} takes one argument", call)
        if is_count and (whole := self._whole(given[0])):
            return whole
        argument = self.read(given[0])
        if reads_clock(argument):
            raise refusal("now() changes all the time, so it goes outside: max(p.ts) < now() - 1h", call)
        return argument

    def _value(self, tree: Any) -> Expression:
        method: Callable[[Any], Expression] = getattr(self, f"_{tree.data}")
        try:
            return method(tree)
        except PatternError:
            raise
        except TsimError as error:
            raise refusal(str(error), tree) from None

    def _bracketed(self, tree: Any) -> Expression:
        return self._value(tree.children[0])

    def _any_of(self, tree: Any) -> Expression:
        return Logic("OR", tuple(_as_condition(self._value(part)) for part in tree.children))

    def _all_of(self, tree: Any) -> Expression:
        return Logic("AND", tuple(_as_condition(self._value(part)) for part in tree.children))

    def _negated(self, tree: Any) -> Expression:
        return Logic("NOT", (_as_condition(self._value(tree.children[1])),))

    def _comparison(self, tree: Any) -> Expression:
        signs = [str(sign.children[0]) for sign in tree.children[1::2]]
        wholes = [whole for side in tree.children[::2] if (whole := self._whole(side))]
        kinds = {type(self._scope.register.declared[whole.name]) for whole in wholes}
        are_whole = len(wholes) > len(signs) and len(kinds) == 1 and {"=", "<>"}.issuperset(signs)
        sides = wholes if are_whole else [self._value(side) for side in tree.children[::2]]
        tests = tuple(Comparison(sign, *both) for sign, both in zip(signs, pairwise(sides), strict=True))
        return tests[0] if len(tests) == 1 else Logic("AND", tests)

    def _text_test(self, tree: Any) -> Expression:
        left, sign, right = tree.children
        operator = _WORD_OPERATORS.get(sign.children[0].type, "=~")
        test = Comparison(operator, self._value(left), self._value(right))
        if operator == "=~" and isinstance(test.right, Value) and isinstance(test.right.value, str):
            regular_expression(test.right.value)
        return test

    def _is_null(self, tree: Any) -> Expression:
        tested = self._whole(tree.children[0]) or self._value(tree.children[0])
        if isinstance(tested, Variable) and tested.name.startswith("prev("):
            raise TsimError(
                "a pattern that names prev(p) needs that edge; to ask for none, write NOT EXISTS {...}"
            )
        test = Comparison("IS NULL", tested, Value(None))
        return Logic("NOT", (test,)) if tree.children[1] else test

    def _sum(self, tree: Any) -> Expression:
        if len(tree.children) > 2 * MAX_DEPTH:
            raise TsimError(f"an expression may be nested {MAX_DEPTH} deep")
        steps = zip(tree.children[1::2], map(self._value, tree.children[2::2]), strict=True)
        return reduce(
            lambda left, step: Call(str(step[0]), (left, step[1])), steps, self._value(tree.children[0])
        )

    _product = _sum

    def _signed(self, tree: Any) -> Expression:
        sign, inner = str(tree.children[0]), self._value(tree.children[1])
        if isinstance(inner, Value) and type(inner.value) in (int, float):
            return Value(-inner.value) if sign == "-" else inner
        return Call("-", (Value(0), inner)) if sign == "-" else Call("*", (Value(1), inner))

    def _number(self, tree: Any) -> Expression:
        return Value(number_of(tree.children[0]))

    def _span(self, tree: Any) -> Expression:
        token = tree.children[0]
        if len(token) > MAX_DIGITS:
            raise TsimError("this number is too long")
        return Value(seconds_in({token[-1]: token[:-1]}))

    def _string(self, tree: Any) -> Expression:
        return Value(text_in(tree.children[0]))

    def _constant(self, tree: Any) -> Expression:
        return Value({"TRUE": True, "FALSE": False, "NULL": None}[tree.children[0].type])

    def _list(self, tree: Any) -> Expression:
        items = tuple(map(self._value, tree.children))
        values = [item.value for item in items if isinstance(item, Value)]
        return Value(values) if len(values) == len(items) else Call("list", items)

    def _map(self, tree: Any) -> Expression:
        raise TsimError("only duration takes a map; write a time as datetime('2026-01-31T12:00:00Z')")

    def _variable(self, tree: Any) -> Expression:
        meaning = self._scope.meaning(tree.children[0])
        if isinstance(meaning, (DraftRole, DraftEdge, NamedPath)):
            self._owner(tree.children[0])
            name = name_of(tree.children[0])
            raise TsimError(
                f"{name} as a whole can only be = or <> another; write {name}.name, or id({name})"
            )
        return meaning

    def _property(self, tree: Any) -> Expression:
        subject, *names = tree.children
        first, *inner = map(name_of, names)
        if whole := self._whole(subject):
            return Property(whole, first, tuple(inner))
        held = self._value(subject)
        if not isinstance(held, Property):
            raise TsimError(f"only a role, an edge or a map has .{first}; a time is a number of seconds")
        return Property(held.of, held.name, (*held.inner, first, *inner))

    def _labelled(self, tree: Any) -> Expression:
        return label_test(self._owner(tree.children[0]), tree.children[1])

    def _call(self, tree: Any) -> Expression:
        name, distinct, *given = tree.children
        function = name_of(name).lower()
        if function in AGGREGATES:
            if id(tree) not in self.aggregates:
                raise TsimError(
                    f"{function} goes in WITH a, {function}(...) AS x, in RETURN, or in VALUE {{...}}"
                )
            return self.aggregates[id(tree)]
        if function in STEPS:
            self._step(function, tree)
            raise TsimError(f"{function} gives an edge; write one of its properties, as in {function}(p).ts")
        if distinct or "*" in given:
            raise TsimError("DISTINCT and * are for count, sum, avg, min and max")
        only = unbracketed(given[0]) if len(given) == 1 else None
        if only is not None and only.data == "path" and function in ("exists", "size"):
            return self._taken("EXISTS" if function == "exists" else "COUNT", only, tree)
        if only is not None and only.data == "map" and function == "duration":
            entries = (entry.children for entry in only.children)
            return duration_of({name_of(unit): self._value(amount) for unit, amount in entries})
        if function in OF_VARIABLES:
            whole = only and self._whole(only)
            if not whole or (
                function == "type" and isinstance(self._scope.register.declared[whole.name], DraftRole)
            ):
                raise TsimError(
                    f"{function} takes " + ("an edge" if function == "type" else "a role or an edge")
                )
            return Call(function, (whole,))
        call_of(name_of(name), [NOW] * len(given))  # an unknown function matters more than its arguments
        return call_of(name_of(name), list(map(self._value, given)))

    def _subquery(self, tree: Any) -> Expression:
        return self._taken(tree.children[0].type, tree, tree)

    def _path(self, tree: Any) -> Expression:
        return self._taken("EXISTS", tree, tree)

    def _whole(self, tree: Any) -> Variable | None:
        """The role or edge that the tree names, if that is all it does."""
        tree = unbracketed(tree)
        if tree.data == "call" and name_of(tree.children[0]).lower() in STEPS:
            return self._step(name_of(tree.children[0]).lower(), tree)
        if tree.data == "variable" and isinstance(
            self._scope.meaning(tree.children[0]), (DraftRole, DraftEdge)
        ):
            return self._owner(tree.children[0])
        return None

    def _step(self, step: str, call: Any) -> Variable:
        given = call.children[2:]
        is_name = len(given) == 1 and getattr(given[0], "data", None) == "variable"
        path = self._scope.meaning(given[0].children[0]) if is_name else None
        is_single = isinstance(path, DraftEdge) and path.length is None
        if step == "prev" and len(given) == 1 and (is_single or getattr(given[0], "data", "") == "call"):
            return self._before(given[0], call)
        if not isinstance(path, DraftEdge) or path.length is None:
            raise refusal(f"{step} takes the variable in a path's brackets, as p in [p*1..3]", call)
        if not self._scope.register.exact:
            raise refusal(f"{step} is an edge of one definite path, which needs MATCH EXACT", call)
        if self._brackets is not (path if step == "prev" else None):
            where = "in that path's brackets" if step == "prev" else "outside any path's brackets"
            raise refusal(f"{step} stands {where}", call)
        return Variable(path.name, step)

    def _before(self, tree: Any, call: Any) -> Variable:
        if not self._scope.register.exact:
            raise refusal("prev compares one edge with another, which needs MATCH EXACT", call)
        whole = self._whole(tree)
        edge = self._scope.register.declared[whole.name] if whole and not whole.step else None
        if not isinstance(edge, DraftEdge):
            raise refusal("prev takes an edge, or in a path's brackets the path's variable", call)
        return edge_before(edge, self._scope.draft, place_of(call))

    def _owner(self, name: Any) -> Variable:
        meaning = self._scope.meaning(name)
        if isinstance(meaning, NamedPath):
            raise refusal(
                f"the path {name_of(name)} can only be returned; conditions go on its edges and roles", name
            )
        if not isinstance(meaning, (DraftRole, DraftEdge)):
            raise refusal(f"{name_of(name)} is a value, not a role or an edge", name)
        if isinstance(meaning, DraftEdge) and meaning.length is not None and meaning is not self._brackets:
            p = name_of(name)
            raise refusal(
                f"{p} is a path; a condition on each of its edges goes in its brackets: [{p}* WHERE "
                f"{p}.x > 1]",
                name,
            )
        return Variable(meaning.name)

    def _taken(self, keyword: str, tree: Any, whole: Any) -> Expression:
        """A subquery, or a bare path."""
        scope, text = self._scope.inner(), self._scope.written(whole)
        *bodies, returns = (None,) if tree.data == "path" else tree.children[1:]
        for body in bodies:
            body_in(scope).read(body)
        if not bodies:
            body_in(scope).read_bare(tree)
        items = [item.children[0] for item in returns.children[1].children if item != "*"] if returns else []
        calls = [call for item in items for call in aggregate_calls(item)]
        if bool(calls) != (keyword == "VALUE") or (calls and len(items) > 1):
            raise TsimError(
                "VALUE, and only VALUE, returns one aggregate: VALUE { MATCH ... RETURN sum(p.x) }"
            )
        reader = Terms(scope)
        if keyword != "VALUE" and not returns and (found := between(scope.draft, keyword == "COUNT", text)):
            return found
        if keyword == "EXISTS":
            return existence(scope.draft, f"EXISTS {{ {text} }}" if whole.data == "path" else text, tree)
        if keyword == "COUNT":
            distinct = list(map(reader._whole, items)) if returns and returns.children[0] else None
            return edge_count(scope.draft, text, distinct, tree)
        arguments = list(map(reader.argument, calls))
        subquery = one_edge(scope.draft, tree)
        for call, argument in zip(calls, arguments, strict=True):
            name = text if unbracketed(items[0]) is call else scope.written(call)
            reader.aggregates[id(call)] = scope.register.aggregate(
                aggregate_of(call, argument, subquery, name)
            )
        value = reader.read(items[0])
        if variables(value) != [subquery.near]:
            raise TsimError(f"outside its aggregate, what VALUE returns can be about {subquery.near} only")
        return value


def _as_condition(expression: Expression) -> Expression:
    match expression:
        case Comparison() | Logic() | HasLabel() | Aggregate("exists") | Between(counts=False):
            return expression
    return Comparison("=", expression, Value(True))


def _timed(condition: Expression, tree: Any) -> Expression:
    """A condition may read the clock only so that the moment of its change can be worked out."""
    if isinstance(condition, Logic):
        for part in condition.parts:
            _timed(part, tree)
    elif reads_clock(condition) and not (
        isinstance(condition, Comparison)
        and condition.operator in ("<", "<=", ">", ">=", "=", "<>")
        and list(terms([condition])).count(NOW) == 1
        and clock_sign(condition.left) != clock_sign(condition.right)
    ):
        raise refusal("now() may only be compared, plus or minus something: p.ts > now() - 1h", tree)
    return condition
