"""Guesses at the tables of shifts, overtime, downtime and waits."""
