"""A file for each command, and the flags of them all."""
