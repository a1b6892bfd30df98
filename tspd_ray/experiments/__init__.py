"""Single solves, sweeps and reports."""
