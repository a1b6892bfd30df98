"""Sweeps over mixed fleets, and reports on them. No search is run, as the plans are added by hand."""

import pytest

import tspd_ray
from tspd_ray import InputError, Instance, Solution, Sortie, VehicleType
from tspd_ray.studies.checking import check_sweep
from tspd_ray.studies.sweep_file import read_sweep

STOPS = "name,x,y,demand\nSouth,0,0,\nMill,4,0,5\nNorth,0,9,\n"
TYPED = '[[vehicle]]\nname = "Van"\ndrones = 2\n[[vehicle]]\nname = "Lorry"\nstart = "North"\ncapacity = 9\n'


@pytest.fixture
def requests(write):
    """The runs of a sweep with these lines under [options] and [grid], as its workers would get them."""

    def of_sweep(options="", grid=""):
        write(STOPS, "stops.csv")
        write(TYPED, "typed.toml")
        write("trucks = 2", "plain.toml")
        write("def method(instance, parameters, seed, time_limit): pass", "unrun.py")
        top = 'instances = ["stops.csv"]\n[options]\nalgorithm = "unrun:method"'
        checked = check_sweep(read_sweep(write(f"{top}\n{options}\n[grid]\n{grid}", "sweep.toml")), set())
        runs = [
            request
            for instance in checked.instances.values()
            for replications in instance.missing
            for request in replications.requests(instance.read())
        ]
        assert len({request.run_id for request in runs}) == checked.runs
        return runs

    return of_sweep


def test_files_of_vehicles_and_drones_are_axes(requests):
    runs = requests(grid='vehicles = ["typed.toml", "plain.toml"]\ndrones = [0, 1]')
    assert [run.parameters.of_each_type("drones") for run in runs] == [[0, 0], [1, 1], [0], [1]]
    assert [run.instance.loads().sum() for run in runs] == [5, 5, 0, 0]


def test_types_may_stand_in_the_sweep_itself(requests):
    (run,) = requests('[[options.vehicle_types]]\nname = "Van"\nreloads = "any"')
    assert run.parameters.vehicle_types == (VehicleType("Van", reloads="any"),)
    runs = requests(grid='vehicle_types = [[{name = "Van", count = 3}], []]\nreloads = [0, "any"]')
    assert [(run.parameters.trucks, run.parameters.has_reloads) for run in runs] == [
        (trucks, reloads) for trucks in (3, 1) for reloads in (False, True)
    ]


def test_the_start_of_the_day_makes_another_run_only_beside_times_of_day(requests):
    runs = requests(
        "break_time = 30", 'break_window = ["60-90", "12:00-13:00"]\nstart_time = ["07:00", "08:00"]'
    )
    assert [(run.parameters.break_window, run.instance.start_time) for run in runs] == [
        ("60-90", "07:00"),
        ("12:00-13:00", "07:00"),
        ("12:00-13:00", "08:00"),
    ]
    (run,) = requests('break_time = 30\nbreak_window = "12:00-13:00"')
    assert run.instance.start_time == "00:00"


@pytest.mark.parametrize(
    ("options", "grid", "cause"),
    [
        ('[[vehicle]]\nname = "Van"', "", "belong in a file that the option vehicles names"),
        ("", 'vehicle_types = [{name = "Van"}]', "a list of fleets"),
        ('vehicle_types = [{name = "Van", drones = 1}]', "drones = [0, 1]", "would change nothing"),
    ],
)
def test_a_sweep_that_misplaces_its_types_is_refused(requests, options, grid, cause):
    with pytest.raises(InputError, match=cause):
        requests(options, grid)


TOWN = Instance.from_coordinates([(0, 0), (4, 0), (2, 1)])
BY_TRUCK = Solution((0, 1, 2, 0))
WITH_DRONE = Solution((0, 1, 0), [Sortie(0, 2, 1)])


def add(store, plan, types, instance=TOWN, **options):
    routes = [plan.routes[0]._replace(vehicle=types[0].name)]
    plan = Solution.from_routes(routes)
    return tspd_ray.add(store, plan, name="mine", instance=instance, vehicle_types=types, **options)[0].value


def test_the_saving_is_against_the_same_vehicles_without_drones(tmp_path):
    lorry = VehicleType("Lorry", count=2)
    flown = add(tmp_path, WITH_DRONE, [VehicleType("Van", drones=2), lorry], drones=0)
    driven = add(tmp_path, BY_TRUCK, [VehicleType("Van"), lorry], drones=0)
    add(tmp_path, BY_TRUCK, [VehicleType("Van", truck_cost=1), lorry], drones=0)

    rows = tspd_ray.report(tmp_path, measure="saving", reference="drones=0").to_pylist()
    assert {row["vehicle_types"]: (row["drones"], row["saving_percent"]) for row in rows} == {
        "1 Van (drones 2) + 2 Lorry (drones 0)": (2, pytest.approx(100 * (1 - flown / driven))),
        "1 Van + 2 Lorry": (0, 0),
        "1 Van (truck_cost 1) + 2 Lorry": (0, 0),
    }
    assert rows[-1]["ratio_percent"] == pytest.approx(100 * flown / driven)
    (chosen,) = tspd_ray.report(tmp_path, where="vehicle_types=1 Van + 2 Lorry").to_pylist()
    assert chosen["mean"] == driven


def test_a_report_keeps_days_apart_that_start_at_different_times(tmp_path, write):
    stops = write("x,y\n0,0\n4,0\n2,1\n", "town.txt")
    for start in ("07:00", "08:00"):
        add(
            tmp_path,
            BY_TRUCK,
            [VehicleType("Van", earliest="09:00")],
            stops,
            start_time=start,
            objective="time",
        )
    early, late = tspd_ray.report(tmp_path).to_pylist()
    assert (early["start_time"], late["start_time"]) == ("07:00", "08:00")
    assert early["mean"] - late["mean"] == pytest.approx(60)
