"""When operations start, given the sequences."""
