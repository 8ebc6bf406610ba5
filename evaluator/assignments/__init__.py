"""Parallel machines on which the order does not matter."""
