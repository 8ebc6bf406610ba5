"""Our own strategy: a file for each method, and one of named settings."""
