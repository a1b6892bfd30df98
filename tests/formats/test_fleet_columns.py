"""What a table of stops says to a fleet: its depots, each stop's vehicles, and when its parcel is ready."""

import datetime

import numpy as np
import pandas as pd
import pytest
from workbooks import workbook

import tspd_ray
from tspd_ray import InputError, VehicleType
from tspd_ray.formats.detect import read_quietly
from tspd_ray.model.checks.plausibility import warnings_before_search
from tspd_ray.model.instance.planned import as_planned

TWO_DEPOTS = """name,x,y,depot,drone,weight,service,priority,fee
Mill,1,0,,yes,2,5,1,7
South,0,0,yes,,,,,
Shop,2,1,,no,3,6,2,
North,5,5,yes,,,,,
Farm,4,4,,yes,4,7,3,9
"""
UNMARKED = "name,x,y,{}\nSouth,0,0,\nMill,1,0,2\nNorth,5,5,\n"
FROM_NORTH = [VehicleType("Van"), VehicleType("Lorry", start="North", capacity=9)]


def table(**columns):
    return {"x": [0, 1, 2], "y": [0, 0, 1], **columns}


def test_depots_need_none_of_a_customers_cells(write):
    instance = tspd_ray.read(write(TWO_DEPOTS), penalty_column="fee")
    assert instance.names == ("South", "Mill", "Shop", "North", "Farm")
    assert instance.depots.tolist() == [True, False, False, True, False]
    assert instance.eligible.tolist() == [False, True, False, False, True]
    assert instance.weights.tolist() == [0, 2, 3, 0, 4]
    assert instance.service_times.tolist() == [0, 5, 6, 0, 7]
    assert instance.priorities.tolist() == [0, 1, 2, 0, 3]
    assert instance.penalties.tolist() == [np.inf, 7, np.inf, np.inf, 9]


def test_a_depot_that_no_vehicle_uses_is_warned_of(write):
    instance = read_quietly(write(TWO_DEPOTS), accept="columns")
    (warning,) = warnings_before_search(instance, {}, instance.parameters())
    assert "No vehicle starts or ends at the depot 'North'" in warning
    assert not warnings_before_search(instance, {}, instance.parameters(vehicle_types=FROM_NORTH))


@pytest.mark.parametrize(("header", "options"), [("lager", {}), ("depot", {"depot": "A"})])
def test_files_with_several_marks_that_release_2_read_still_have_one_depot(header, options):
    instance = read_quietly(table(name=["A", "B", "C"], **{header: [1, 1, 0]}), **options)
    assert instance.depots is None
    assert "rows 1 and 2" in instance.warnings[0]


@pytest.mark.parametrize("header", ["weight", "demand"])
def test_a_row_at_which_a_type_starts_needs_no_weight(write, header):
    instance = tspd_ray.read(write(UNMARKED.format(header)))
    planned = as_planned(instance, instance.parameters(vehicle_types=FROM_NORTH))
    assert (planned.weights.tolist(), planned.weights_fault) == ([0, 2, 0], None)
    assert instance.as_solved(planned.content_hash).content_hash == planned.content_hash
    as_customer = as_planned(instance, instance.parameters(vehicle_types=[VehicleType("Van", capacity=9)]))
    assert "row 4" in as_customer.weights_fault


def test_an_unmarked_depots_empty_cell_is_explained():
    with pytest.raises(InputError, match="if this row is a depot, mark all depots"):
        tspd_ray.read(table(name=["South depot", "Mill", "North depot"], drone=["", "no", ""]))


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("Drone van", ("Drone van",)),
        ("Van 1,  Van 2; Base", ("Van 1", "Van 2", "Base")),
        (["Van 1", "Base"], ("Van 1", "Base")),
        (np.array(["Van 1", "Base"]), ("Van 1", "Base")),
        ("2.0", ("2",)),
        ("Any", ()),
        (None, ()),
    ],
)
def test_a_cell_names_types_and_trucks(cell, names):
    frame = pd.DataFrame(table(who=["ignored", cell, "Lorry"]))
    assert tspd_ray.read(frame, vehicle_column="who").allowed_vehicles == ((), names, ("Lorry",))


@pytest.mark.parametrize(
    ("columns", "start", "minutes"),
    [
        (table(ready=["", "10:30", "7am"]), "08:00", [150, 0]),
        (table(ready=["", "02:00", "-"]), "22:00", [240, 0]),
        (table(ready=["", "0930", "1000"]), "08:00", [90, 120]),
        (table(ready=["", 90, ""]), None, [90, 0]),
        (table(ready=["", "2030-01-31 09:00", ""]), "08:00", [60, 0]),
        (
            table(ready=["", "09:00", ""], earliest=["07:00", "", ""], latest=["", "", "12:00"]),
            None,
            [120, 0],
        ),
        (table(ready=["", 540, ""], earliest=[480, 0, 0], latest=[1000, 1000, 1000]), None, [60, 0]),
    ],
)
def test_ready_times_are_written_like_windows(columns, start, minutes):
    instance = tspd_ray.read(columns, ready_column="ready", start_time=start)
    assert instance.ready.tolist() == [0, *minutes]
    assert (instance.earliest is None) == ("earliest" not in columns)


def test_a_workbook_has_both_columns(write):
    rows = [["x", "y", "van", "ready"], [0, 0, None, None], [1, 0, 2, datetime.time(9, 15)]]
    path = write(workbook(stops=rows))
    instance = tspd_ray.read(path, vehicle_column="van", ready_column="ready", start_time="08:00")
    assert (instance.allowed_vehicles[1], instance.ready[1]) == (("2",), 75)


def test_ready_times_on_the_clock_need_a_start():
    instance = read_quietly(table(ready=["", "10:30", ""]), ready_column="ready")
    assert (instance.ready[1], instance.clock.briefly(0)) == (630, "00:00")
    assert "Set --start-time" in instance.warnings[0]
    two_days = table(ready=["", "2030-01-30 17:00", "2030-01-31 09:00"])
    with pytest.raises(InputError, match="several dates, so give --start-time"):
        tspd_ray.read(two_days, ready_column="ready", start_time="08:00")
    assert tspd_ray.read(two_days, ready_column="ready", start_time="2030-01-31T08:00").ready[2] == 60


@pytest.mark.parametrize(
    ("header", "cell", "option"),
    [("Vehicle type", "Van", "vehicle_column"), ("Ready at", "09:00", "ready_column")],
)
def test_neither_column_acts_without_its_flag(header, cell, option):
    columns = table(**{header: ["", cell, ""]})
    instance = read_quietly(columns)
    assert instance.content_hash == tspd_ray.read(table()).content_hash
    (warning,) = instance.warnings
    assert f"act only when a flag names them. Set --{option.replace('_', '-')}" in warning
    assert not read_quietly(columns, **{option: "none"}).warnings


def test_a_column_headed_ready_stays_a_windows_opening_with_a_warning():
    instance = read_quietly(table(ready=["", 90, ""]))
    assert (instance.earliest[1], instance.ready) == (90, None)
    assert "set --ready-column" in instance.warnings[0]
