"""Takes the logs through a matcher: order, batches, bad records, checkpoints."""
