"""Batches of rows as users give them: checked, cut into slices and priced, on any backend."""
