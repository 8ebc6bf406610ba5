"""What a spec can name, and how it is read."""
