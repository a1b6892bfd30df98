"""The truck-only tour: by heuristic, and proven by branch and cut."""
