"""Grids to shops."""
