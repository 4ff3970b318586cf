"""The published method: relief points, a genetic algorithm, and layers joined by assignment."""
