"""milp: the paper's mixed-integer model."""
