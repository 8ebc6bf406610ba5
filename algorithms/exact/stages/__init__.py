"""The complete search of the machines' lists."""
