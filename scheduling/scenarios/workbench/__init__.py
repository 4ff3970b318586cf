"""Editing duties by hand, re-optimising, repairing, and the difference between two scenarios."""
