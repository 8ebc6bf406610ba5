"""`auto` for hybrid flow shops, and for parallel machines on which the order matters."""
