"""What lets a long run survive, and go on from what is known."""
