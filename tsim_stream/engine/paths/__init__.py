"""Which nodes have a walk to a match."""
