"""Impossible stops, refusals and the reasons for leaving a stop out, for a mixed fleet."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from firm_days import firm_case
from naive_firm import Routes

from tspd_ray import InputError, Instance, Solution, VehicleType
from tspd_ray.model.checks.refusals import check_contradictions, check_ranges
from tspd_ray.model.plan.impossible import hindrance, impossible_stops
from tspd_ray.model.plan.quickest import trips_of_each_type
from tspd_ray.model.plan.unserved import reasons

INF = np.inf
# A km takes a minute, by either vehicle.
COMMON = {"truck_speed": 60, "drone_speed": 60, "launch_time": 0, "recover_time": 0, "drones": 0}
VAN, BASE = {"name": "Van"}, {"name": "Base", "drives": False, "drones": 1}
BIKE, LORRY = {"name": "Bike", "capacity": 2}, {"name": "Lorry", "start": "North"}


def line(only=None, **stops):
    """Yard, A, B and North on a line, 10 km apart, from 08:00. `only` is who may serve B."""
    stops = {
        "weights": [0, 3, 4, 0],
        "depots": [1, 0, 0, 1],
        "allowed_vehicles": [None, None, only, None],
    } | stops
    points = [(0, 0), (10, 0), (20, 0), (30, 0)]
    return replace(
        Instance.from_coordinates(points, names=["Yard", "A", "B", "North"], **stops), start_time="08:00"
    )


def fleet(instance, *types, **options):
    return instance.parameters(**COMMON | options, vehicle_types=[VehicleType(**keys) for keys in types])


def at_b(value, others=0):
    return [others, others, value, others]


@pytest.mark.parametrize(
    ("stops", "types", "cause"),
    [
        ({}, [BIKE, VAN], None),
        ({"only": "Bike"}, [BIKE, VAN], "only Bike may serve it, and its parcel weighs 4, which is over the"),
        ({"only": "Van 2"}, [BIKE, VAN | {"count": 2}], None),
        ({"only": "Van"}, [BIKE, VAN | {"count": 0}], "only Van may serve it, and the fleet has none"),
        (
            {},
            [BIKE, VAN | {"capacity": 3}],
            "even for Van, its parcel weighs 4, which is over the capacity of 3",
        ),
        (
            {},
            [BIKE, VAN | {"latest": 39}],
            "its parcel is too heavy for Bike; for Van, a route that serves it",
        ),
        ({}, [VAN | {"latest": "08:39"}], "would end at 08:40 at the earliest, but the shift ends at 08:39"),
        ({}, [VAN | {"earliest": 60, "latest": 100}], None),
        ({}, [VAN | {"max_duration": 39}], "would take at least 40 min, but max_duration is 39"),
        ({"latest": at_b(15, INF)}, [VAN, LORRY], None),
        (
            {"latest": at_b(15, INF)},
            [VAN, LORRY | {"earliest": 6}],
            "; for Lorry, its window closes at 08:15",
        ),
        ({"latest": [INF, INF, INF, 19]}, [LORRY], "but stop 3 (North) closes at 08:19"),
        ({"latest": at_b(50, INF), "ready": at_b(30)}, [VAN], None),
        (
            {"latest": at_b(50, INF), "ready": at_b(31)},
            [VAN],
            "ready at 08:31, so a truck can be there at 08:51",
        ),
        (
            {"latest": at_b(50, INF), "ready": at_b(60)},
            [VAN],
            "ready at 09:00, after its window closes at 08:50",
        ),
        (
            {"ready": at_b(60)},
            [VAN | {"latest": 99}],
            "ready at 09:00, so a route that serves it would end at 09:40",
        ),
        ({"ready": at_b(60)}, [VAN | {"max_duration": 40}], None),
        (
            {},
            [VAN | {"latest": 49, "break_time": 10, "break_window": "15-25"}],
            "with the driver's break, a route",
        ),
        ({}, [VAN | {"latest": 50, "break_time": 10, "break_window": "15-25"}], None),
        ({}, [VAN | {"max_duration": 40, "break_time": 10, "break_window": "15-25"}], None),
        ({}, [BASE], "it is out of the drones' range from stop 0 (Yard)"),
        ({}, [BASE | {"start": "North"}], None),
        ({"eligible": at_b(0, 1)}, [BASE | {"start": "North"}], "no drone may serve it"),
        ({"only": "Base"}, [VAN, BASE | {"drones": 0}], "only Base may serve it, and the base has no drones"),
    ],
)
def test_a_stop_is_impossible_only_if_it_is_for_every_type_that_may_serve_it(stops, types, cause):
    instance = line(**stops)
    found = impossible_stops(instance, fleet(instance, *types), [2]).get(2)
    assert found is None if cause is None else cause in found


def test_only_a_reload_lets_a_way_pass_the_depot():
    roads = [[0, 1, 1], [1, 0, 50], [50, 50, 0]]
    instance = Instance.from_matrices(truck_time=roads, drone_time=roads, depots=[1, 0, 1])
    van = VAN | {"end": "2", "latest": 8}
    assert "after 51 min" in impossible_stops(instance, fleet(instance, van), [1])[1]
    assert not impossible_stops(instance, fleet(instance, van | {"reloads": 1, "reload_time": 5}), [1])
    assert impossible_stops(instance, fleet(instance, van | {"reloads": 1, "reload_time": 6}), [1])


def test_depots_and_cancelled_stops_are_no_customers():
    instance = replace(
        line(weights=[9, 1, 9, 9], depots=None), cancelled=at_b(True), latest=[INF, INF, -5, INF]
    )
    parameters = fleet(instance, LORRY | {"capacity": 2})
    assert impossible_stops(instance, parameters, range(4)) == {}
    assert check_contradictions(instance, parameters) == []


def has_route(routes, customer):
    """Whether brute force finds a route that serves this customer, with any others."""
    others = routes.customers - {customer}
    shares = (share for count in range(len(others) + 1) for share in combinations(others, count))
    return any(routes.best(frozenset((customer, *share)))[1] for share in shares)


def tight_case(seed):
    """A `firm_case` with slow vehicles, so that many stops are just within a limit or just beyond it."""
    instance, options = firm_case(seed, 3)
    slowness = np.random.default_rng(seed).uniform(1.5, 4)
    if instance.truck.time is not None:
        instance = replace(instance, truck=replace(instance.truck, time=slowness * instance.truck.time))
    return instance, instance.parameters(**options, truck_speed=40 / slowness)


def test_no_type_is_called_unable_to_serve_a_stop_for_which_brute_force_has_a_route():
    too_late = 0
    for seed in range(100, 300):
        instance, parameters = tight_case(seed)
        for trips in trips_of_each_type(instance, parameters):
            allowed = [stop for stop in trips.fleet.customers if trips.is_allowed[stop]]
            causes = {stop: cause for stop in allowed if (cause := hindrance(trips, stop))}
            routes = Routes(instance, parameters, trips.vehicle, avoids_break=True) if causes else None
            for stop, cause in causes.items():
                assert not has_route(routes, stop), (seed, trips.vehicle.name, stop, cause)
                too_late += " at least " in cause or " earliest" in cause or " to come" in cause
    assert too_late > 30


@pytest.mark.parametrize(
    ("stops", "van", "message"),
    [
        (
            {},
            {"end": "North", "latest": 29},
            "it can be at its end, stop 3 (North), at 08:30 at the earliest",
        ),
        (
            {},
            {"end": "North", "max_duration": 29},
            "it needs 30 min to end at stop 3 (North), but max_duration",
        ),
        (
            {"latest": [60, INF, INF, INF]},
            {"earliest": "10:00"},
            "it can leave stop 0 (Yard) at 10:00 at the",
        ),
        ({"weights": None}, {"capacity": 5}, "capacity needs the parcels' weights"),
        ({}, {"driver_cost": 1e40}, "driver_cost must be from 0 to 1e+30"),
        (
            {"truck_time": np.where(np.tri(4), 1, INF)},
            {"end": "North"},
            "no road leads from stop 0 (Yard) to its",
        ),
    ],
)
def test_a_refusal_names_the_type(stops, van, message):
    instance = line(**stops)
    parameters = fleet(instance, LORRY, VAN | van)
    with pytest.raises(InputError, match=re.escape(f"vehicle 'Van': {message}")):
        check_ranges(instance, parameters)
        check_contradictions(instance, parameters)


def test_a_type_that_cannot_be_used_is_refused_only_if_there_is_no_other():
    instance = line()
    for idle, cause in (
        (BASE | {"drones": 0}, "base without drones"),
        (VAN | {"earliest": 90}, "the shift ends"),
    ):
        assert check_contradictions(instance, fleet(instance, idle, LORRY, shift=80)) == []
        with pytest.raises(InputError, match=f"vehicle '{idle['name']}': .*{cause}.*no other vehicle"):
            check_contradictions(instance, fleet(instance, idle, shift=80))


def test_an_end_may_be_served_by_another_type_but_must_be_by_some():
    instance = line()
    assert check_contradictions(instance, fleet(instance, BIKE | {"end": "B"}, VAN)) == []
    with pytest.raises(
        InputError, match=r"\(B\): its parcel is too heavy for Bike; .*No route of Bike can do"
    ):
        check_contradictions(instance, fleet(instance, BIKE | {"end": "B"}, VAN | {"latest": 39}))


def test_a_parcel_that_comes_after_its_window_and_an_unknown_vehicle_are_refused():
    late, unknown = line(latest=at_b(50, INF), ready=at_b(60)), line(only="Vann")
    with pytest.raises(InputError, match=r"no plan can serve 1 stop:\n.*ready at 09:00"):
        check_contradictions(late, fleet(late))
    with pytest.raises(InputError, match="asks for the vehicle 'Vann'"):
        check_contradictions(unknown, fleet(unknown, VAN))


def reason_for_b(instance, *types, reloads_first=False, **options):
    """Why B is left out by a plan in which the first truck serves A."""
    reload = [{"node": 0, "tasks": [["reload", 0]]}] if reloads_first else []
    depot = {"node": 0, "tasks": []}
    stops = [depot, *reload, {"node": 1, "tasks": [["serve", 1]]}, depot]
    plan = Solution.from_routes([{"stops": stops, "vehicle": "Van 1" if types else None}], unserved=[2])
    return reasons(instance, fleet(instance, *types, **options), plan)[2]


SMALL_VAN = VAN | {"capacity": 5}


@pytest.mark.parametrize(
    ("only", "types", "reason"),
    [
        (None, [SMALL_VAN, LORRY], "though a truck of the type Lorry is to spare"),
        (None, [SMALL_VAN | {"reloads": 1}], "though Van 1 has time left"),
        (
            None,
            [SMALL_VAN | {"reloads": 1, "reload_time": 5, "latest": 64}],
            "before the shift ends at 09:04",
        ),
        (None, [SMALL_VAN], "the parcels weigh 7, and the fleet carries 5; add a truck"),
        (None, [SMALL_VAN, BIKE], "only Van can serve it, and no such truck has the capacity left for its 4"),
        (None, [SMALL_VAN, BIKE], "; add a truck of the type Van, or search longer"),
        ("Van", [SMALL_VAN, LORRY], "only Van may serve it, and no such truck has the capacity left"),
        ("Van 1", [SMALL_VAN | {"count": 2}], "; let another truck serve it, or search longer"),
        ("Van 2", [SMALL_VAN | {"count": 2}], "though a truck of the type Van is to spare"),
    ],
)
def test_a_reason_counts_only_the_trucks_that_could_serve_the_stop(only, types, reason):
    assert reason in reason_for_b(line(only), *types)


def test_each_trip_has_its_own_load():
    assert "has time left" in reason_for_b(line(), SMALL_VAN | {"reloads": 1}, reloads_first=True)
    instance = line(weights=[0, 3, 4, 4], depots=None)
    stops = [(0, []), (1, [["serve", 1]]), (0, [["reload", 0]]), (3, [["serve", 3]]), (0, [])]
    plan = Solution.from_routes([{"stops": [{"node": node, "tasks": tasks} for node, tasks in stops]}], [2])
    reason = reasons(instance, fleet(instance, capacity=5, reloads=1), plan)[2]
    assert reason.endswith("weigh 11, and the fleet carries 10 with its reloads; add a truck or a reload")


def test_a_margin_and_a_longest_duration_are_told_one_after_the_other():
    assert reason_for_b(line(latest=at_b(30, INF)), window_margin=5, max_duration=45) == (
        "no truck was found with time for it: its service must start by 08:25 (--window-margin 5), "
        "and a route may take 45 min (--max-duration); add a truck, or search longer"
    )
