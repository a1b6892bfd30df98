"""grasp-anneal: simulated annealing on the giant tour."""
