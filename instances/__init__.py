"""Where shops come from: readers, generators and best-known values. Private."""
