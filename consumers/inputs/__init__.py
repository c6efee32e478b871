"""From the files that people have to updates. Nothing after this knows where an update came from."""
