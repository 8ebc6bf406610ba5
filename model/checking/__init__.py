"""Recomputes results in plain Python, sharing no arithmetic with the kernels."""
