"""What every algorithm works with."""
