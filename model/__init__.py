"""What a user holds: shops, schedules, results and the checker. Private."""
