"""Keeps each pattern's result current as the graph changes. `fixpoint.py` holds the central idea."""
