"""The checks and figures of blocks."""
