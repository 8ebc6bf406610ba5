"""Where schedules go. Private."""
