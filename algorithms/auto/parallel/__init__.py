"""`auto` on parallel machines."""
