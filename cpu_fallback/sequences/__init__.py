"""Pricing and improving the orders of a flow shop's jobs."""
