"""The truck's roads, from a file beside the stops."""
