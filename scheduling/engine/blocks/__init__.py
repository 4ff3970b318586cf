"""Trips into vehicle blocks."""
