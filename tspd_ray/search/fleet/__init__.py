"""grasp-fleet: ruin and recreate under annealing, for several trucks and drones."""
