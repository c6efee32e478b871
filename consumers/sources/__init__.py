"""From a path to bytes, and on to whole lines of UTF-8."""
