"""From a checked pattern to its stages. This runs once for each pattern, and is not compiled."""
