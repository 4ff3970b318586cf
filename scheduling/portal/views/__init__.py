"""The pages of a driver, and those of the office."""
