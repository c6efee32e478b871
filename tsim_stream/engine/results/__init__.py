"""From matched pairs to events."""
