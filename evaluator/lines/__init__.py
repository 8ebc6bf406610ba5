"""Flow shops, whose machines all take the jobs in one order."""
