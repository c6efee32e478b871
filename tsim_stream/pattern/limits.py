"""Bounds on a pattern, far above real use, that keep a refusal quick and the arithmetic small."""

MAX_TEXT = 1_000_000  # characters, with the parameters' values
MAX_ROLES = 200
MAX_EDGES = 1_000
MAX_DEPTH = 100  # of the syntax tree, and of an expression; a subquery inside another takes about five
MAX_TERMS = 200_000  # in an expression, with what its names stand for
MAX_PATHS = 20
MAX_HOPS = 100  # a path's bounds
MAX_DEMAND = 1_000_000_000
MAX_SHARE_DECIMALS = 6
MAX_DIGITS = 100
MAX_WRITTEN_OUT = 1_000  # under EXACT: nodes, and edges of paths, with every count and bound written out
MAX_COPIES = 20_000  # and the copies of one edge or condition
