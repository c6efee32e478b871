"""From what changed in the graph, or in the clock, to the stages that it concerns."""
