"""The tables that a planner reads first."""
