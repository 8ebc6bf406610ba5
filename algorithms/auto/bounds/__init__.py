"""Lower bounds that take seconds, and so are worked out beside the search."""
