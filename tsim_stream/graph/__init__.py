"""The data graph, which all of a matcher's patterns share."""
