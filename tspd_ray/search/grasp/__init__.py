"""The paper's GRASP: its constructions, split and four operators. The other methods build on these."""
