"""Runs kernels on a device and on the CPU, and compares every bit."""
