"""Gantt charts and convergence curves."""
