"""The network on a map, and a block's or a duty's day on it."""
