"""Chains that search for a plan on many scenarios, with a lane to each."""
