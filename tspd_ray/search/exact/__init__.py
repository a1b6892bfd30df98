"""exact: dynamic programming over sets of customers."""
