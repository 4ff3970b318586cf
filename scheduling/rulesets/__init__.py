"""An operator's labour agreements: stored, edited and exchanged as the engine's `Rules`."""
