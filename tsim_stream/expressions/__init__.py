"""Evaluates a pattern's expressions on the graph: one evaluator for roles, links, aggregates and values."""
