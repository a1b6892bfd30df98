"""The `[[vehicle]]` tables of a file of vehicles."""

import re

import pytest
from helpers import ROOT

import tspd_ray
from tspd_ray import InputError, Instance, VehicleType
from tspd_ray.formats.vehicles import model_options

TOWN = Instance.from_coordinates([(0, 0), (1, 0), (5, 5)], names=["Yard", "Mill", "North\xa0depot"])
FLEET = """
driver-cost = 28
earliest = 07:00:00
count = 3

[[vehicle]]
name = "Drone van"
count = 2
drones = 2
start = "North depot"

[[vehicle]]
name = "Plain van"
drones = 0
earliest = "9am"
reloads = 1
reload-time = 10
"""
VAN = '[[vehicle]]\nname = "Van"\n'


def parameters(path, instance=TOWN, **flags):
    return instance.parameters(**model_options({"vehicles": path, **flags}, instance))


def test_the_top_of_the_file_is_every_types_default(write):
    model = parameters(write(FLEET))
    assert model.vehicle_types == (
        VehicleType("Drone van", count=2, drones=2, start="North depot", earliest="07:00"),
        VehicleType("Plain van", count=3, drones=0, earliest="09:00", reloads=1, reload_time=10),
    )
    assert model.of_each_type("driver_cost") == [28, 28]


def test_a_flag_wins_over_a_types_own_key(write):
    path = write(FLEET)
    assert parameters(path, drones=0).most_drones == 0
    assert not parameters(path, reloads="0").has_reloads
    with pytest.raises(InputError, match="own count; leave --trucks out"):
        parameters(path, trucks=2)


def test_hours_without_tables_make_one_type_of_all_trucks(write):
    path = write('trucks = 4\nlatest = "15:00"')
    assert parameters(path).vehicle_types == (VehicleType("truck", count=4, latest="15:00"),)
    assert parameters(path, trucks="2").vehicle_types == (VehicleType("truck", count=2, latest="15:00"),)


def test_the_example_works_with_all_its_comments_taken_in(write):
    example = (ROOT / "tspd_ray" / "everyday.toml").read_text()
    model = parameters(write(re.sub(r"(?m)^# (?!trucks)(?=\w+ = |\[\[)", "", example)))
    assert (model.trucks, model.of_each_type("drones"), model.break_time) == (5, [2, 0], 30)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[vehicle]\nname = "Van"', "with the line [[vehicle]], and not with [vehicle]"),
        ('[vehicle]\nname = "A"\n[vehicle]\nname = "B"', "with the line [[vehicle]]"),
        ('start_time = "08:00"', "give it as the flag --start-time"),
        (VAN + 'vehicle_column = "who"', "vehicle 'Van': vehicle_column is about the file of stops"),
        ('[[vehicles]]\nname = "Van"', "and not with [[vehicles]]"),
        ('[[van]]\nname = "Van"', "unknown table 'van'"),
        ('name = "Van"', "name belongs to one type of vehicle"),
        (VAN + "\ndrone_speed = 70", "vehicle 'Van': drone_speed is common to all vehicles, so put it above"),
        (VAN + "trucks = 2", "vehicle 'Van': write count in place of trucks"),
        ("trucks = 2\n" + VAN, "each [[vehicle]] has its own count"),
        (VAN + "capacty = 2", "vehicle 'Van': unknown key 'capacty'; did you mean 'capacity'"),
        (VAN + "capacity = '9 kg'", "vehicle 'Van': capacity must be a number"),
        (VAN + "max-duration = 1\nmax_duration = 2", "vehicle 'Van': max_duration is given twice"),
        (VAN + "[[vehicle]]\ncount = 2", "vehicle number 2: it needs a name"),
        (VAN + VAN, "vehicle 'Van': two types have this name"),
        (VAN + "start = 'Nort depot'", "vehicle 'Van': unknown stop in start: 'Nort depot'; did you mean"),
        (VAN + "start = North depot", 'put text and times in quotes, as in "North depot"'),
        (VAN + "break_time = 30", "vehicle 'Van': break_time needs a break_window"),
        (VAN + "earliest = '15:00'\nlatest = '14:00'", "vehicle 'Van': latest is 14:00, but earliest is"),
        ("earliest = 'soon'\n" + VAN, "fleet.toml: earliest must be a time"),
    ],
)
def test_a_mistake_is_named_with_its_file_type_and_key(write, text, cause):
    with pytest.raises(InputError, match=r"fleet\.toml: ") as error:
        parameters(write(text, "fleet.toml"))
    assert cause in str(error.value)


def test_types_in_place_of_the_file_are_pointed_to_their_option():
    with pytest.raises(InputError, match="give a list of types as vehicle_types"):
        tspd_ray.solve(TOWN, vehicles=[VehicleType("Van")])
