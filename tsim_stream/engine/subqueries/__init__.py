"""What the edges at a node add up to, and the conditions that read it."""
