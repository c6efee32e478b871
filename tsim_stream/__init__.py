"""Exact, incremental pattern matching on changing graphs, by triple simulation."""

from ._form import COMPILED  # first: it decides which form the imports below find
from .errors import PatternError, ShardError, StateError, TsimError, UpdateError
from .events import Event, Served, Stats
from .explanations import Explanation, Reason
from .matcher import Matcher
from .sharded import ShardedMatcher
from .updates import AddEdge, AddNode, Compound, PatchEdge, PatchNode, Purge, RemoveEdge, RemoveNode, Update

__version__ = "0.1.0"

__all__ = [
    "COMPILED",
    "AddEdge",
    "AddNode",
    "Compound",
    "Event",
    "Explanation",
    "Matcher",
    "PatchEdge",
    "PatchNode",
    "PatternError",
    "Purge",
    "Reason",
    "RemoveEdge",
    "RemoveNode",
    "Served",
    "ShardError",
    "ShardedMatcher",
    "StateError",
    "Stats",
    "TsimError",
    "Update",
    "UpdateError",
]
