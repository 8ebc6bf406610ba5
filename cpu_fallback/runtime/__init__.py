"""Lanes, compiling, threads, memory, random numbers and selection."""
