"""Operators, their members and tokens, and the one way to reach an operator's data."""
