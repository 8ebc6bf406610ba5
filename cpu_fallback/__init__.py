"""The batch evaluator in numba, with explicit vector lanes. Private."""
