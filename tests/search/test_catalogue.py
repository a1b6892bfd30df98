"""What holds for every algorithm, and which one auto takes."""

from dataclasses import dataclass, replace

import pytest
from helpers import SMALL, solve

import tspd_ray
from tspd_ray import InputError, Instance, Solution, VehicleType
from tspd_ray.model.options.declaring import option
from tspd_ray.model.options.parameters import Parameters
from tspd_ray.model.options.rules import RULE_SETS
from tspd_ray.model.options.settings import ALGORITHMS, SearchSettings
from tspd_ray.search import catalogue


def test_auto_proves_small_instances():
    result = solve(tspd_ray.read(SMALL))
    assert (result.algorithm, result.proven_optimal, result.gap) == ("exact", True, 0)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("objective", ["cost", "time"])
def test_no_customer_one_place_and_no_eligible_customer_are_solved_too(algorithm, objective):
    def solved(points, **stops):
        instance = Instance.from_coordinates(points, **stops)
        return solve(instance, algorithm=algorithm, objective=objective, iterations=20)

    assert solved([(1, 1)]).solution == Solution((0, 0))
    assert solved([(2, 2)] * 6).value == 0
    for points in ([(0, 0), (1, 1)], [(0, 0), (1, 1), (0, 2)]):
        assert 0 < (result := solved(points)).value <= result.truck_only_value
    grounded = solved([(0, 0), (0, 1), (1, 1), (1, 0)], eligible=[0] * 4)
    assert (grounded.solution.sorties, grounded.schedule.totals.truck_distance) == ((), 4)


@pytest.mark.parametrize(
    ("customers", "budget", "in_epochs"),
    [
        (299, {"time_limit": 0.1}, False),
        (500, {"time_limit": 2}, True),
        (500, {"time_limit": 14}, False),
        (500, {"time_limit": 14, "iterations": 2}, True),
        (600, {"time_limit": 3600}, True),
    ],
)
def test_epochs_are_for_instances_too_large_for_a_population_in_the_time(customers, budget, in_epochs):
    method = catalogue.record_of("grasp-anneal").method_for(customers, Parameters(), SearchSettings(**budget))
    assert method.in_epochs == in_epochs


def test_each_algorithm_that_users_can_name_has_a_record():
    assert {*ALGORITHMS} - {"auto"} == catalogue.ALGORITHMS.keys() - {catalogue.QUICK_TOUR, catalogue.OWN}


@dataclass(frozen=True)
class LaterParameters(Parameters):
    rain: float = option(float, 0.0, "An option that no algorithm has heard of.")
    lights: bool | None = option(bool, None, "A switch that none has heard of.")


@dataclass(frozen=True)
class LaterSettings(SearchSettings):
    patience: int | None = option(int, None, "A setting that no algorithm has heard of.")


@dataclass(frozen=True, eq=False)
class LaterInstance(Instance):
    tolls: tuple[int, ...] | None = None


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "mine:method"])
def test_what_no_record_lists_is_refused_by_every_algorithm(algorithm):
    instance, asked = tspd_ray.read(SMALL), SearchSettings(algorithm)
    with pytest.raises(InputError, match=r"cannot serve --rain$"):
        catalogue.resolve(instance, LaterParameters(rain=1), asked)
    with pytest.raises(InputError, match=r"cannot serve --lights$"):
        catalogue.resolve(instance, LaterParameters(lights=False), asked)
    with pytest.raises(InputError, match=r"cannot serve --patience$"):
        catalogue.resolve(instance, Parameters(), LaterSettings(algorithm, patience=3))
    with pytest.raises(InputError, match=r"cannot serve the instance's tolls$"):
        catalogue.resolve(LaterInstance(**vars(instance), tolls=(0, 1)), Parameters(), asked)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_new_option_at_its_default_is_refused_by_none(algorithm):
    instance = LaterInstance(**vars(tspd_ray.read(SMALL)))
    name, _ = catalogue.resolve(instance, LaterParameters(), LaterSettings(algorithm))
    assert name == ("exact" if algorithm == "auto" else algorithm)


def test_the_fleets_record_lists_every_feature_that_there_is_and_no_other():
    """So a flag that is misspelt in a record, or a parameter that no algorithm serves, is found."""
    windows = Instance.from_coordinates([(0, 0), (1, 1)], latest=[99, 99], penalties=[0, 5])
    everything = Parameters(
        **{"loops": True, "end": "anywhere", "driver_cost": 1, "rules": "practical", "battery": 99},
        **{"trucks": 2, "drones": 2, "capacity": 9, "shift": 99, "truck_fixed_cost": 1},
        **{"max_duration": 99, "window_margin": 1},
        **{"altitude": 9, "takeoff_speed": 9, "landing_speed": 9, "yaw_rate": 9},
    )
    features = {*catalogue.features_of(windows, everything, has_start=True, skips_stops=True)}
    stops = {"ready": [0, 1, 1], "depots": [1, 0, 1], "allowed_vehicles": [None, "Van", None]}
    firm = replace(Instance.from_coordinates([(0, 0), (1, 1), (2, 2)], **stops), cancelled=[0, 1, 0])
    pauses = {"reloads": 1, "reload_time": 1, "break_time": 1, "break_window": "1-2"}
    features |= {*catalogue.features_of(firm, Parameters(vehicle_types=[VehicleType("Van")], **pauses))}
    features |= {f"--rules {rules}" for rules in RULE_SETS.keys() - {"ha"}}
    assert features == {*catalogue.record_of("grasp-fleet").features}
    for record in catalogue.ALGORITHMS.values():
        assert {*record.features} <= features


def test_the_depot_by_its_name_is_no_open_end():
    instance = Instance.from_coordinates([(0, 0), (1, 1)], names=["Yard", "Shop"])
    assert catalogue.features_of(instance, Parameters(end="Yard")) == []
    assert catalogue.features_of(instance, Parameters(end="Shop")) == ["--end"]
