"""A driver's own page, and what the office does about it. It only reads the one calendar."""
