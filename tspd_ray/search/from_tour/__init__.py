"""The paper's two methods that start from the optimal truck-only tour."""
