"""Looks at a file's grids, and fills in a `Reading` with a reason and a doubt for each entry."""
