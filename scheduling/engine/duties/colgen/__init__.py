"""Column generation, with a proven bound."""
