"""Fictional cities, for the demo, tests and benchmarks."""
