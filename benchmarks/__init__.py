"""Benchmark campaigns, and searches on a cluster. The names in `__all__` are supported."""

from shopbeam.benchmarks.bench import Report, bench, read_campaign
from shopbeam.benchmarks.islands import solve_on_cluster

__all__ = ["Report", "bench", "read_campaign", "solve_on_cluster"]
