"""`auto` for flow shops, with a file for each method."""
