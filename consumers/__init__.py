"""All that touches the world: files, pipes and the `tsim` command. Nothing here is a public Python API."""
