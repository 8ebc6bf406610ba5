"""Turns grids and a `Reading` into a shop. It knows no word that a header could have."""
