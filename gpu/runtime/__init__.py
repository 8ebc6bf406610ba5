"""Lanes, compiling, devices, random numbers and selection."""
