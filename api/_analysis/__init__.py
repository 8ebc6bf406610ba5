"""What `shopbeam analyze` finds out about a shop."""
