"""A plant's several tables, joined by name: orders, times, machines, setups and shifts."""
