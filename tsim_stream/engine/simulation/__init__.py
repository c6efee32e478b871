"""The pairs of one part, and their greatest fixpoint."""
