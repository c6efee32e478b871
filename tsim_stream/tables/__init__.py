"""Updates in columns. The commands read into these; users reach them through `Matcher.apply_table`."""
