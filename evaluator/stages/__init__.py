"""Hybrid flow shops, and parallel machines on which the order matters."""
