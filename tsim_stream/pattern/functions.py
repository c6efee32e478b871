"""The functions of the language, and what to say of those that it lacks."""

import re
import warnings

from ..errors import TsimError
from ..times import from_duration, seconds_in, to_seconds
from .expressions import NOW
from .model import Call, Expression, Value

FUNCTIONS = {"abs", "size", "coalesce", "toLower", "toUpper", "type", "id", "datetime", "duration", "now"}
AGGREGATES = {"count", "sum", "avg", "min", "max"}
OF_VARIABLES = {"id", "type"}
STEPS = {"prev", "head", "last"}

_BY_LOWER_CASE = {name.lower(): name for name in FUNCTIONS}
_UNITS = {"weeks": "w", "days": "d", "hours": "h", "minutes": "m", "seconds": "s"}
_ALONG_A_PATH = (
    "a path's edges are not kept as a list; a condition on each goes in its brackets: [p* WHERE p.x > 1]"
)
_INSTEAD = {
    "exists": "write a.x IS NOT NULL",
    "labels": "a label is tested as a:Label",
    "collect": "collect is not supported; return the role itself, or count(DISTINCT b)",
    "length": "a path's length is bounded in its brackets, as in [*2..4], and is not a value",
    "nodes": _ALONG_A_PATH,
    "relationships": _ALONG_A_PATH,
    "elementid": "write id(a)",
    "timestamp": "write now(), which is in seconds",
    **dict.fromkeys(["date", "localdatetime"], "write datetime(...), which gives seconds"),
    **dict.fromkeys(["startnode", "endnode"], "name the role at that end"),
    **dict.fromkeys(["tofloat", "tointeger"], "values keep their kind; 1.0 * x makes a whole number a float"),
}


def call_of(written: str, arguments: list[Expression]) -> Expression:
    """Times and durations that are given as text are read at once."""
    name = _BY_LOWER_CASE.get(written.lower())
    if name is None:
        known = f"there is no function {written}; there are {', '.join(sorted(FUNCTIONS | AGGREGATES))}"
        raise TsimError(_INSTEAD.get(written.lower(), known))
    if name in ("now", "datetime") and not arguments:
        return NOW
    if name == "now" or not (len(arguments) == 1 or (name == "coalesce" and arguments)):
        raise TsimError(f"{name} takes {'no' if name == 'now' else 'one'} argument")
    first = arguments[0]
    if name in ("datetime", "duration") and isinstance(first, Value) and isinstance(first.value, str):
        return Value(to_seconds(first.value) if name == "datetime" else from_duration(first.value))
    return Call(name, tuple(arguments))


def duration_of(amounts: dict[str, Expression]) -> Value:
    numbers = {
        _UNITS[unit]: repr(amount.value)
        for unit, amount in amounts.items()
        if unit in _UNITS and isinstance(amount, Value) and type(amount.value) in (int, float)
    }
    if len(numbers) < len(amounts):
        raise TsimError(f"a duration has fixed numbers of {', '.join(_UNITS)}")
    return Value(seconds_in(numbers))


def regular_expression(text: str) -> re.Pattern[str]:
    """Python only warns of what Java would read otherwise, such as [a&&b]."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            return re.compile(text)
        except (re.error, Warning, OverflowError, RecursionError) as error:
            raise TsimError(f"this is no regular expression in Python's syntax: {error}") from None
