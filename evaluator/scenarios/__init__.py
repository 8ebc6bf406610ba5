"""Planning for times that vary."""
