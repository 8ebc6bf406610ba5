"""What every engine does alike for a batch of rows."""
