"""A column of demands is the weight under a capacity, and no part of the instance without one."""

import pytest

import tspd_ray
from tspd_ray import InputError
from tspd_ray.model.checks.plausibility import warnings_before_search
from tspd_ray.solving.single import Solving
from tspd_ray.studies.checking import check_sweep
from tspd_ray.studies.sweep_file import read_sweep

STOPS = "name,x,y,Demand (lb)\nYard,0,0,0\nA,1,1,4\nB,2,0,5\n"


def planned(instance, parameters=None, **options):
    """The instance that a solve with these options plans."""
    return Solving(instance, options, None, parameters=parameters).request.instance


def test_demands_are_the_weights_wherever_the_capacity_comes_from(write):
    path = write(STOPS)
    instance, weighed = tspd_ray.read(path), tspd_ray.read(path, weight_column="Demand (lb)")
    for each in (
        planned(instance, capacity=9, payload=4),
        planned(instance, vehicles=write("capacity = 9", "van.toml")),
        planned(instance, instance.parameters(capacity=9)),
    ):
        assert (each.content_hash, each.source, each.weight_unit) == (
            weighed.content_hash,
            weighed.source,
            "lb",
        )
        assert not each.warnings and not each.details
    in_memory = tspd_ray.read({"x": [0, 1], "y": [0, 1], "demand": [0, 4]})
    assert planned(in_memory, capacity=9).weights.tolist() == [0, 4]


def test_without_a_capacity_they_are_not_used(write):
    instance = planned(tspd_ray.read(write(STOPS)))
    assert instance.content_hash == tspd_ray.read(write(STOPS), weight_column="none").content_hash
    assert "no --capacity" in instance.warnings[0]
    assert not warnings_before_search(tspd_ray.read(write(STOPS), weight_column="none"), {})


@pytest.mark.parametrize("cell", ["high", "-1"])
def test_a_wrong_demand_matters_only_under_a_capacity(write, cell):
    instance = tspd_ray.read(write(STOPS.replace(",5", f",{cell}")))
    with pytest.raises(InputError, match=r"--capacity needs every weight.*row 4"):
        planned(instance, capacity=9)


@pytest.mark.parametrize("from_file", [True, False])
def test_a_sweep_reads_the_file_both_ways(write, from_file):
    path = write(STOPS)
    vehicles = [str(write("capacity = 9", "small.toml")), str(write("trucks = 2", "two.toml"))]
    sweep = {"instances": [str(path) if from_file else tspd_ray.read(path)], "grid": {"vehicles": vehicles}}
    checked = check_sweep(read_sweep(sweep), set())
    assert (checked.combinations, checked.runs) == (2, 2)
    for each in checked.instances.values():
        (runs,) = each.missing
        assert (each.read().weights is None) == (runs.parameters.capacity is None)
