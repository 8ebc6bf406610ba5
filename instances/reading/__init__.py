"""How a file is read: what guessers fill in, a user edits, and the builder follows."""
