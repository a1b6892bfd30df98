"""`python -m tspd_ray` is `tspd`."""

from tspd_ray.cli.main import main

main()
