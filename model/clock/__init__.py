"""Units of time, calendars, and the clocks that tie a shop's moments to dates."""
