"""Lower bounds that take a small part of a second."""
