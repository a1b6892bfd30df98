"""The default search on instances that are unlike the benchmarks."""

import odd_instances
import pytest
from helpers import solve

import tspd_ray

# The same work: about so many iterations of grasp take as long as a counted one of the default.
GRASP_ITERATIONS = {20: 300, 60: 150, 320: 15}
DEARER = {("sparse roads", 60): 4}  # there grasp repairs its iterations, which takes so many times as long


@pytest.mark.parametrize("objective", ["cost", "time"])
@pytest.mark.parametrize(("customers", "seed"), [(20, 1), (60, 2), (320, 3)])
@pytest.mark.parametrize("family", odd_instances.FAMILIES)
def test_the_default_is_never_worse_than_grasp(family, customers, seed, objective):
    build, options = odd_instances.FAMILIES[family]
    instance, options = build(seed, customers), options | {"objective": objective, "seed": seed}
    ours = solve(instance, iterations=2 * DEARER.get((family, customers), 1), **options)
    grasp = solve(instance, algorithm="grasp", iterations=2 * GRASP_ITERATIONS[customers], **options)
    assert ours.value <= grasp.value * (1 + 1e-6)  # a price near 0 leaves differences too small to anneal


def test_stops_that_only_the_drone_reaches(shared):
    cases = shared / "cases/search"
    roads = {"truck_matrix": cases / "no-road-matrix.csv", "matrix_units": "km"}
    result = solve(tspd_ray.read(cases / "no-road-stops.csv", **roads), iterations=4)
    assert round(result.value, 2) <= 637.35
