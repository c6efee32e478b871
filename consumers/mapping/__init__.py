"""The one way from a record's fields to updates: rules, from a mapping file or from flags and usual names."""
