"""Parallel machines."""
