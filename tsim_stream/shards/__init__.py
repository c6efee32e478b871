"""One graph over several shards of the same engine. `shard.py` has the protocol."""
