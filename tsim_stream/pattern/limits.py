"""Bounds on a pattern, far above real use, that keep a refusal quick and the arithmetic small."""

MAX_TEXT = 100_000  # characters
MAX_ROLES = 200
MAX_EDGES = 1_000
MAX_DEPTH = 64  # of the syntax tree: brackets, NOT, lists and NOT EXISTS inside one another
MAX_DEMAND = 1_000_000_000
MAX_SHARE_DECIMALS = 6
MAX_DIGITS = 100
