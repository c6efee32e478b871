"""Match+: which matched pairs also match within one ball."""
