"""Grids of cells, and the numbers, times and dates that a cell can hold."""
