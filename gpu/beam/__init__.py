"""The levels of a beam pass."""
