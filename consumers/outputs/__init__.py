"""Where results go: the terminal, files and the report."""
