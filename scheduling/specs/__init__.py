"""Forms, summaries and API fields, made from the engine's pydantic models."""
