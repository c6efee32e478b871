"""From text or a networkx graph to a checked pattern."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from ..errors import PatternError
from .from_networkx import pattern_from_networkx
from .model import Pattern
from .parse import parse_pattern

if TYPE_CHECKING:
    import networkx as nx

PatternSource: TypeAlias = "str | nx.Graph[Any]"


def read_pattern(name: str, source: PatternSource, params: Mapping[str, object] | None = None) -> Pattern:
    try:
        if not isinstance(name, str):
            raise PatternError("a pattern's name must be text")
        if not isinstance(params, Mapping | None):
            raise PatternError('params must map names to values, as in {"limit": 900}')
        if isinstance(source, str):
            return parse_pattern(source, params or {})
        return pattern_from_networkx(source)
    except PatternError as error:
        raise PatternError(error.cause, error.line, error.column, name) from None
