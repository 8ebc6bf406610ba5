"""The tables that say when work can be done: shifts, overtime, downtime and waits."""
