"""Scenarios of uncertain times, and what becomes of a plan in them."""
