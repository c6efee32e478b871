"""EXACT: which matched pairs lie in an embedding."""
