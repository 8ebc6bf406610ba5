"""Bytes to grids or shops."""
