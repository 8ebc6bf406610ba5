"""What the commands share: their options, their outputs and their streams."""
