"""Example logs and patterns. They are installed with the package, for `tsim demo`."""
