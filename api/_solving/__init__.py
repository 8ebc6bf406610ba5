"""The steps of `solve`: check, search, verify and report."""
