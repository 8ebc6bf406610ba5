"""Beam passes and their guides."""
