"""Checks what a shop is made from, and makes it exact."""
