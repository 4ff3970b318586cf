"""Blocks into driver duties."""
