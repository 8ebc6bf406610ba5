"""Shops, schedules, bounds, the checker and the backend protocol. Private."""
